#!/usr/bin/env bash
# sbatch jobs/slurm.sbatch TEXTS OUTPUT_FOLDER [CLASSES]
# Submit it again after a time limit or a failure, and it continues from the last checkpoint.
#SBATCH --job-name=meikan
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=8
#SBATCH --time=12:00:00
#SBATCH --requeue
# A checkpoint is taken at the end of an iteration, so ask for one well before the limit.
#SBATCH --signal=USR1@900
set -euo pipefail

# Load the cluster's MPI and activate a venv with meikan (without the mpich extra) here.

texts=$1 folder=$2 classes=${3:-1000}
mkdir -p "$folder"
[ -e "$folder/deps.tsv.gz" ] || srun meikan extract "$texts" -o "$folder/deps.tsv.gz"
srun meikan cluster "$folder/deps.tsv.gz" -o "$folder/model.h5" --classes "$classes" --resume
meikan gazetteer from-clusters "$folder/model.h5" -o "$folder/clusters.gaz"
