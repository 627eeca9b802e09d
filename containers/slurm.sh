#!/usr/bin/env bash
# A transient run that goes back into the queue at its time limit, and resumes, until it is done:
#   sbatch containers/slurm.sh MODEL [DIR]
#SBATCH --job-name=pilefx
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=32
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
# Five minutes before the limit the ranks, but not this script, get SIGTERM: they write a checkpoint and stop.
#SBATCH --signal=TERM@300
set -uo pipefail

model=${1:?usage: sbatch slurm.sh MODEL [DIR]}
out=${2:-$(basename "${model%.*}")-results}

resume=()
if compgen -G "$out/.pilefx-working/checkpoints/step-*" >/dev/null; then
    resume=(--resume)
fi

messages=$(mktemp)
trap 'rm -f "$messages"' EXIT
# Standard error goes both to the log and to that file.
{ srun pilefx run "$model" --out "$out" "${resume[@]}" 2>&1 >&3 | tee "$messages" >&2; } 3>&1
status=$?

# A failed analysis exits with 3 too, and must not be tried again.
if grep -q "stopped by SIGTERM" "$messages"; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
