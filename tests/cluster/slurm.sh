#!/usr/bin/env bash
# Tests the job scripts on a real SLURM: srun, mpirun, requeueing before the limit, and shards.
# usage: sudo jobs/local-slurm.sh tests/cluster/slurm.sh
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
LENSLAG=$(realpath "${LENSLAG:-$root/build/lenslag}")
export LENSLAG OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"

fail() {
  tail -n 30 ./*.out >&2
  echo "FAILED: $*" >&2
  exit 1
}

await_queue() {
  for _ in {1..300}; do
    [[ -n $(squeue --noheader) ]] || return 0
    sleep 1
  done
  fail "the jobs did not end"
}

options=(--method profile --delay-range -100:100 --step 0.5)
"$LENSLAG" simulate -o survey --lenses 8 --set simulate.images=2
"$LENSLAG" run survey -o alone.h5 "${options[@]}"

sbatch --ntasks 2 "$root/jobs/survey.sbatch" survey -o srun.h5 "${options[@]}"
LENSLAG_LAUNCHER="mpirun --bind-to none" \
  sbatch --ntasks 2 "$root/jobs/survey.sbatch" survey -o mpirun.h5 "${options[@]}"
cp "$root/jobs/shard.sbatch" my-array.sh
array=$(sbatch --parsable --array 1-3 my-array.sh parts/s survey "${options[@]}")
sbatch --dependency "afterany:$array" --wrap "'$LENSLAG' merge parts/s-*.h5 -o merged.h5"
await_queue
for output in srun mpirun merged; do
  cmp alone.h5 $output.h5 || fail "$output.h5 differs from a single run"
done
(($(grep -l "on 2 ranks" ./*.out | wc -l) == 2)) || fail "the launchers did not make one MPI job"
echo "ok: srun, mpirun and merged shards equal a single run"

# A task's script may start one run for all tasks, one for each task, or one in a single task.
in_step() {
  timeout 100 srun --ntasks 2 --mpi="$1" bash -c "$2; exit" "$LENSLAG" run survey "${options[@]}" 2>&1
}
# shellcheck disable=SC2016  # for the tasks' shells to expand
{
  [[ $(in_step pmix '"$0" "$@" -o wrapped.h5') == *"on 2 ranks"* ]] || fail "a wrapper lost MPI"
  in_step none '"$0" "$@" -o "none$SLURM_PROCID.h5"'
  in_step pmix 'exec "$0" "$@" -o "own$SLURM_PROCID.h5"'
  in_step pmix '((SLURM_PROCID > 0)) || "$0" "$@" -o single.h5'
}
for output in wrapped none0 none1 own0 own1 single; do
  cmp alone.h5 $output.h5 || fail "$output.h5 differs from a single run"
done
! compgen -G '*.step-*' || fail "a roll call was left behind"
echo "ok: runs inside a step of two tasks join or stay alone as their outputs say"

# SLURM looks at time limits every 30 s. In its first start the job's ranks run for only a moment
# in each second, so that on any machine it has begun, and not finished, when the signal comes.
cat >slowed <<'SCRIPT'
#!/usr/bin/env bash
((${SLURM_RESTART_COUNT:-0} == 0)) || exec "$PROGRAM" "$@"
rank=$$
(
  trap '' USR1
  until compgen -G 'requeued.h5.journal/*.journal' >/dev/null; do sleep 0.01; done
  until [[ -e signalled ]] || ! kill -STOP $rank; do
    sleep 1
    # A stopped process shows the signals that wait for it; bit 9 is SIGUSR1.
    ((0x$(awk '/^ShdPnd/ { print $2 }' /proc/$rank/status) & 0x200)) && touch signalled
    kill -CONT $rank
    sleep 0.02
  done
) &
exec "$PROGRAM" "$@"
SCRIPT
chmod +x slowed
"$LENSLAG" simulate -o long --lenses 40 --set simulate.images=2
"$LENSLAG" run long -o whole.h5 "${options[@]}"
export PROGRAM=$LENSLAG
job=$(LENSLAG=$folder/slowed sbatch --parsable --ntasks 2 --time 1 \
  --signal B:USR1@25 "$root/jobs/survey.sbatch" long -o requeued.h5 "${options[@]}")
await_queue
cat "slurm-$job.out"
grep -q "stopped by SIGUSR1" "slurm-$job.out" || fail "the job was not stopped by its signal"
grep -q "resuming" "slurm-$job.out" || fail "the requeued job did not resume"
[[ $(scontrol show job "$job") == *JobState=COMPLETED*Restarts=1* ]] || fail "no single requeue"
cmp whole.h5 requeued.h5 || fail "the requeued job differs from a single run"
echo "ok: a job that is signalled before its limit requeues itself and completes"
