#!/usr/bin/env bash
# sbatch jobs/slurm.sbatch TEXTS OUTPUT_FOLDER [CLASSES [OPTIONS OF meikan cluster]...]
# It saves and requeues itself before the time limit. After a failure, submit it again to continue.
#SBATCH --job-name=meikan
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=8
#SBATCH --time=12:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
# The warning must leave time for one iteration and one checkpoint.
#SBATCH --signal=B:USR1@900
set -euo pipefail

# Load the cluster's MPI and activate a venv with meikan here, unless sbatch inherits them.

say() { echo "slurm.sbatch: $*" >&2; }
refuse() { say "$*"; exit 2; }

(($# >= 2)) || refuse "usage: sbatch slurm.sbatch TEXTS OUTPUT_FOLDER [CLASSES [OPTIONS]...]"
texts=$1 folder=$2 classes=${3:-1000} options=("${@:4}")
deps=$folder/deps.tsv.gz model=$folder/model.h5
meikan=$(command -v meikan) || refuse "meikan is not on the PATH. Activate its venv, then submit."
python=$(dirname "$(readlink -f "$meikan")")/python
[[ -x $python ]] || python=python3

# Slurm's default is to start unconnected copies, and which plugin connects them depends on how the
# MPI library was built. So try each, the site's own choice last.
choose_mpi() {
    local offered plugin
    local probe="from mpi4py import MPI; raise SystemExit(MPI.COMM_WORLD.size != $SLURM_NTASKS)"
    offered=$(srun --mpi=list 2>&1 | grep -owE 'pmix|pmi2' | sort -ru) || true
    for plugin in $offered ""; do
        if timeout -k 10 120 srun ${plugin:+"--mpi=$plugin"} --kill-on-bad-exit \
            "$python" -c "$probe" &>>"$folder/mpi-trials.log"; then
            rm "$folder/mpi-trials.log"
            [[ -z $plugin ]] || export SLURM_MPI_TYPE=$plugin
            return
        fi
        requeue_if_late
    done
    refuse "srun cannot connect the ranks of this MPI library; see $folder/mpi-trials.log." \
        "Load an MPI module that was built for Slurm, or set SLURM_MPI_TYPE."
}

# MPICH names its shared memory by job and step, and cannot start over what killed ranks left
# there. A requeued job numbers its steps from 0 again, so use up the numbers of earlier runs.
skip_used_steps() {
    local step steps_per_run=5
    for ((step = 0; step < steps_per_run * ${SLURM_RESTART_COUNT:-0}; step++)); do
        srun --mpi=none true || requeue_if_late
    done
}

is_late=
on_warning() {
    is_late=1
    scancel --signal=TERM "$SLURM_JOB_ID" || true # reaches the ranks, and not this script
    say "the time limit is near"
}

requeue_if_late() {
    [[ $is_late ]] || return 0
    # A limit that is too short for any progress would otherwise requeue for ever.
    if ((${SLURM_RESTART_COUNT:-0} < ${MEIKAN_REQUEUES:-20})) && scontrol requeue "$SLURM_JOB_ID"; then
        say "requeued"
    else
        say "not requeued; submit the same command to continue"
    fi
    exit 75
}

on_ranks() {
    local step status=0
    requeue_if_late
    # In the background, since bash runs no trap during a foreground command.
    srun --kill-on-bad-exit "$meikan" "$@" &
    step=$!
    while kill -0 "$step" 2>/dev/null; do wait "$step" || true; done
    wait "$step" || status=$?
    if ((status)); then
        requeue_if_late
        exit "$status"
    fi
}

trap on_warning USR1
# When Slurm cancels or requeues the job it signals the ranks too; outlast them while they save.
trap 'wait; exit 75' TERM

mkdir -p "$folder"
skip_used_steps
[[ ${SLURM_MPI_TYPE:-} ]] || choose_mpi
say "$SLURM_NTASKS ranks, --mpi=${SLURM_MPI_TYPE:-default}"

# Each result appears whole or not at all.
[[ -e $deps ]] || deps=$folder/deps/
if [[ -f $deps || -e $deps/part-00000.tsv.gz ]]; then
    say "keeping $deps; remove it to extract again"
else
    on_ranks extract "$texts" -o "$deps" --neighbours --resume
fi
clustered=$folder/.clustered-$SLURM_JOB_ID # so that a requeue after this stage does not repeat it
if [[ ! -e $clustered ]]; then
    on_ranks cluster "$deps" -o "$model" --classes "$classes" --resume "${options[@]}"
    touch "$clustered"
fi
requeue_if_late
"$meikan" gazetteer from-clusters "$model" -o "$folder/clusters.gaz"
rm "$clustered"
