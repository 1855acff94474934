#!/usr/bin/env bash
# Runs a campaign on an allocation: a coordinator on its first node, and a worker on every node.
#
#   sbatch --nodes=4 --cpus-per-task=64 --time=8:00:00 campaign.sbatch CAMPAIGN DIR [COORDINATOR FLAGS]
#   sbatch --nodes=8 --cpus-per-task=64 --time=2:00:00 campaign.sbatch --join JOB
#
# The second form adds workers to the job that the first began. A job that is requeued resumes, and one that
# nears its time limit requeues itself. DIR and your home must be shared between the nodes.
# LEHR names the binary if it is not on the PATH, and LEHR_PORT the port.
#
#SBATCH --job-name=lehr
#SBATCH --ntasks-per-node=1
#SBATCH --requeue
#SBATCH --no-kill
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@120
set -euo pipefail

[ $# -ge 2 ] || { echo "usage: sbatch campaign.sbatch CAMPAIGN DIR [FLAGS] | --join JOB" >&2; exit 2; }
if [ "$1" = --join ]; then job=$2; else job=$SLURM_JOB_ID; fi
export LEHR=${LEHR:-lehr}
# The address and the token are kept out of DIR, which is made to be passed on.
contact=${XDG_STATE_HOME:-$HOME/.local/state}/lehr/job-$job

# Keeps a worker going on this node for as long as the coordinator's job is in the queue. The address is read
# anew each time, because a requeued coordinator may be on another node.
# shellcheck disable=SC2329 # srun runs it.
work() {
  local job=$1 contact=$2 queue
  trap 'exit 0' TERM
  until queue=$(squeue --me --all --noheader --format=%A) && ! grep -qxF "$job" <<<"$queue"; do
    for _ in {1..60}; do [ -s "$contact/address" ] || sleep 1; done
    [ -s "$contact/address" ] || continue
    "$LEHR" worker --coordinator "$(cat "$contact/address")" --token-file "$contact/token" \
      --threads "${SLURM_CPUS_PER_TASK:-$SLURM_CPUS_ON_NODE}" --give-up 60 && return
    sleep 5
  done
}

run_workers() {
  # Since Slurm 22.05, srun does not inherit --cpus-per-task.
  srun --export=ALL --no-kill --kill-on-bad-exit=0 --wait=0 \
    ${SLURM_CPUS_PER_TASK:+"--cpus-per-task=$SLURM_CPUS_PER_TASK"} \
    bash -c "$(declare -f work); work \"\$@\"" work "$job" "$contact"
}

# A signal ends `wait` early, while the process is still storing what it has.
status_of() {
  while kill -0 "$1" 2>/dev/null; do wait "$1" || true; done
  wait "$1"
}

trap 'scontrol requeue "$SLURM_JOB_ID"' USR1
trap : TERM

if [ "$1" = --join ]; then
  run_workers &
  status_of $!
  exit
fi

port=${LEHR_PORT:-$((20000 + job % 10000))}
node=$(scontrol show node "$SLURMD_NODENAME" | sed -n 's/.*NodeAddr=\([^ ]*\).*/\1/p')
(
  umask 077
  mkdir -p "$contact"
  [ -s "$contact/token" ] || head -c 24 /dev/urandom | base64 >"$contact/token"
  echo "$node:$port" >"$contact/address"
)
# Each worker takes a socket.
ulimit -Sn hard
"$LEHR" coordinator "$1" --out "$2" --listen "0.0.0.0:$port" --token-file "$contact/token" "${@:3}" &
coordinator=$!
# If srun fails, the job must end, and not hold its nodes idle.
{ run_workers || kill "$coordinator"; } &

status=0
status_of "$coordinator" || status=$?
# After a signal the job may be requeued, and the workers that were added keep their token.
[ "$status" -gt 128 ] || rm -r "$contact"
exit "$status"
