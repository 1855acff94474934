//! The gRPC services. They check what arrives and pass it to the hub.

mod campaigns;
mod work;

use std::io;

use lehr_proto::v1::campaigns_server::CampaignsServer;
use lehr_proto::v1::work_server::WorkServer;
use lehr_proto::{Access, Listener, MAX_MESSAGE_BYTES, v1};
use tonic::service::interceptor::InterceptedService;

use crate::coordinator::Coordinator;

type Replies<T> = std::pin::Pin<Box<dyn tokio_stream::Stream<Item = Result<T, tonic::Status>> + Send>>;

impl Coordinator {
    /// Serves gRPC until the future is dropped. Health and reflection need no token: they show no campaign.
    pub async fn serve(self, listener: Listener, access: Access) -> io::Result<()> {
        let (reporter, health) = tonic_health::server::health_reporter();
        reporter.set_serving::<WorkServer<work::Service>>().await;
        reporter.set_serving::<CampaignsServer<campaigns::Service>>().await;
        let reflection = || {
            tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(v1::DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
        };
        let work =
            WorkServer::new(work::Service(self.hub.clone())).max_decoding_message_size(MAX_MESSAGE_BYTES);
        let campaigns =
            CampaignsServer::new(campaigns::Service::new(self)).max_decoding_message_size(MAX_MESSAGE_BYTES);
        tonic::transport::Server::builder()
            // Leases end sessions; this only frees the sockets of peers that have vanished.
            .http2_keepalive_interval(Some(std::time::Duration::from_secs(300)))
            .add_service(health)
            .add_service(reflection().build_v1().map_err(io::Error::other)?)
            .add_service(reflection().build_v1alpha().map_err(io::Error::other)?)
            .add_service(InterceptedService::new(work, access.clone()))
            .add_service(InterceptedService::new(campaigns, access))
            .serve_with_incoming(listener)
            .await
            .map_err(io::Error::other)
    }
}
