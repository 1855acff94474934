#!/usr/bin/env bash
# Runs a campaign as a job array of N shards, which need no open port. Then a second job merges them:
#
#   array=$(sbatch --parsable --array=0-15 --cpus-per-task=8 shards.sbatch CAMPAIGN DIR 16 [RUN FLAGS])
#   sbatch --dependency=afterany:$array --wrap 'lehr merge DIR --out DIR'
#
# If the merge names shards that are missing, submit those again with the same N: --array=3,11.
# A task that is requeued resumes, and one that nears its time limit requeues itself.
# LEHR names the binary if it is not on the PATH.
#
#SBATCH --job-name=lehr-shard
#SBATCH --ntasks=1
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@120
set -euo pipefail

if [ $# -lt 3 ] || [ -z "${SLURM_ARRAY_TASK_ID:-}" ]; then
  echo "usage: sbatch --array=0-(N-1) shards.sbatch CAMPAIGN DIR N [FLAGS]" >&2
  exit 2
fi

trap 'scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"' USR1
trap : TERM
"${LEHR:-lehr}" run "$1" --out "$2" --shard "$SLURM_ARRAY_TASK_ID/$3" \
  --threads "${SLURM_CPUS_PER_TASK:-$SLURM_CPUS_ON_NODE}" "${@:4}" &
# A signal ends `wait` early, while the process is still storing what it has.
while kill -0 $! 2>/dev/null; do wait $! || true; done
wait $!
