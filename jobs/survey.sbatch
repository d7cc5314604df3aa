#!/usr/bin/env bash
# A survey under SLURM. Shortly before the time limit it stops cleanly and requeues itself, and
# every start resumes what the earlier ones finished.
#
#   sbatch --ntasks 256 jobs/survey.sbatch survey/ -o survey.h5 [options of lenslag run]
#
# LENSLAG is the program, LENSLAG_LAUNCHER the command that starts its ranks, and
# LENSLAG_MAX_RESTARTS the most times that the job may requeue itself.
#
#SBATCH --job-name=lenslag
#SBATCH --ntasks=32
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@180
#SBATCH --requeue
#SBATCH --open-mode=append
set -uo pipefail
read -r -a launcher <<<"${LENSLAG_LAUNCHER:-srun --mpi=pmix --kill-on-bad-exit}"

"${launcher[@]}" "${LENSLAG:-lenslag}" run --resume "$@" &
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
    # The last task of an array has the number of the whole array.
    scontrol requeue "${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}"
  else
    echo "restarted too often; submit the same command to go on" >&2
  fi
fi
exit "$status"
