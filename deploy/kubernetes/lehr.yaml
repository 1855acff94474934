# A serving coordinator and its workers. Push the image of deploy/docker to your registry, name it below, and:
#
#   head -c 24 /dev/urandom | base64 > token
#   kubectl create secret generic lehr --from-file=token
#   kubectl apply --filename lehr.yaml
#   kubectl scale deployment lehr-worker --replicas=50
#   kubectl port-forward service/lehr 7420 7421 &
#   lehr submit sweep.toml --token-file token
apiVersion: v1
kind: Service
metadata:
  name: lehr
spec:
  selector:
    app.kubernetes.io/name: lehr
    app.kubernetes.io/component: coordinator
  ports:
    - { name: grpc, port: 7420, targetPort: grpc }
    - { name: http, port: 7421, targetPort: http }
---
# A StatefulSet never runs two copies of a pod at once, and a folder has one writer.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: lehr-coordinator
spec:
  serviceName: lehr
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: lehr
      app.kubernetes.io/component: coordinator
  template:
    metadata:
      labels:
        app.kubernetes.io/name: lehr
        app.kubernetes.io/component: coordinator
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: coordinator
          image: lehr:0.1.0
          args:
            - coordinator
            - --out=/data
            - --listen=0.0.0.0:7420
            - --http=0.0.0.0:7421
            - --token-file=/etc/lehr/token
          ports:
            - { name: grpc, containerPort: 7420 }
            - { name: http, containerPort: 7421 }
          # It answers only once it has checked every store.
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 900
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 10
          readinessProbe:
            grpc: { port: 7420 }
            timeoutSeconds: 10
          resources:
            requests: { cpu: "1", memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: campaigns, mountPath: /data }
            - { name: scratch, mountPath: /tmp }
            - { name: token, mountPath: /etc/lehr, readOnly: true }
      volumes:
        - name: scratch
          emptyDir: {}
        - name: token
          secret: { secretName: lehr }
  volumeClaimTemplates:
    - metadata:
        name: campaigns
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 20Gi }
---
# Workers keep nothing and listen on no port, so they need no volume of their own and no probe: the lease
# catches one that hangs. They suit nodes that can be pre-empted.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: lehr-worker
spec:
  replicas: 4
  selector:
    matchLabels:
      app.kubernetes.io/name: lehr
      app.kubernetes.io/component: worker
  template:
    metadata:
      labels:
        app.kubernetes.io/name: lehr
        app.kubernetes.io/component: worker
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: worker
          image: lehr:0.1.0
          args:
            - worker
            - --coordinator=lehr:7420
            - --token-file=/etc/lehr/token
          # A worker starts a thread for each core of its limit.
          resources:
            requests: { cpu: "4", memory: 2Gi }
            limits: { cpu: "4" }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: token, mountPath: /etc/lehr, readOnly: true }
      volumes:
        - name: token
          secret: { secretName: lehr }
