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
set -euo pipefail
prefix=${1:?usage: sbatch --array 1-N shard.sbatch PREFIX INPUT... [options]}
shift
shard=${SLURM_ARRAY_TASK_ID:?submit this with --array 1-N}

# SLURM runs a copy of this script, and alone knows where the original and its neighbour are.
original=$(scontrol show job "${SLURM_ARRAY_JOB_ID}_$shard" | sed -n 's/^ *Command=//p')
exec bash "${original%%/shard.sbatch*}/survey.sbatch" "$@" -o "$prefix-$shard.h5" \
  --shard "$shard/${LENSLAG_SHARDS:-$SLURM_ARRAY_TASK_COUNT}"
