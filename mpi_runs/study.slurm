#!/bin/bash
#SBATCH --job-name=roughinv
#SBATCH --ntasks=256
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=1G
#SBATCH --time=00:30:00
#SBATCH --requeue
#SBATCH --open-mode=append
#
#   sbatch study.slurm CASE.toml [options of roughinv run]
#
# If time runs out, submit it again: it goes on from where it stopped.
set -eu

# Load the site's MPI and activate the environment here, unless the job inherits them.

case_file=${1:?Give a case file}
shift
srun roughinv doctor
srun roughinv run "$case_file" -o "${case_file%.toml}.h5" --resume "$@"
