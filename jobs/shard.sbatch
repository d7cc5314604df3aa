#!/usr/bin/env bash
# One shard of a survey, as a task of a SLURM job array that counts from 1. It writes PREFIX-I.h5,
# and stops, requeues and resumes as survey.sbatch does.
#
#   id=$(sbatch --parsable --array 1-20 jobs/shard.sbatch parts/survey survey/ [options])
#   sbatch --dependency "afterany:$id" --wrap 'lenslag merge parts/survey-*.h5 -o survey.h5'
#
# To run some shards again, set LENSLAG_SHARDS to the size of the first array.
#
#SBATCH --job-name=lenslag-shard
#SBATCH --ntasks=1
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@180
#SBATCH --requeue
#SBATCH --open-mode=append
set -uo pipefail
prefix=${1:?usage: sbatch --array 1-N shard.sbatch PREFIX INPUT... [options]}
shift
shard=${SLURM_ARRAY_TASK_ID:?submit this with --array 1-N}
read -r -a launcher <<<"${LENSLAG_LAUNCHER:-srun --mpi=pmix --kill-on-bad-exit}"

# It calls no other script, so that it can be copied anywhere under any name.
"${launcher[@]}" "${LENSLAG:-lenslag}" run --resume "$@" -o "$prefix-$shard.h5" \
  --shard "$shard/${LENSLAG_SHARDS:-$SLURM_ARRAY_TASK_COUNT}" &
job=$!
signalled=false
trap 'signalled=true; kill -USR1 "$job" 2>/dev/null' USR1
# A signal ends the first wait, but not the job.
while kill -0 "$job" 2>/dev/null; do wait "$job"; done
wait "$job"
status=$?

# A signal that comes while the ranks are still starting kills them.
if ((status == 75)) || { $signalled && ((status != 0 && status != 3)); }; then
  if ((${SLURM_RESTART_COUNT:-0} < ${LENSLAG_MAX_RESTARTS:-50})); then
    scontrol requeue "${SLURM_ARRAY_JOB_ID}_$shard"
  else
    echo "restarted too often; submit the same command to go on" >&2
  fi
fi
exit "$status"
