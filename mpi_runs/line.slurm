#!/bin/bash
#SBATCH --job-name=roughinv-line
#SBATCH --ntasks=32
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=2G
#SBATCH --time=00:30:00
#SBATCH --requeue
#SBATCH --open-mode=append
#
#   sbatch line.slurm CASE.toml DATA [options of roughinv invert]
#
# A rank takes one section of the line at a time: about 10 m, for antennas 0.5 m high. Ranks
# beyond the number of sections share their frequencies, and gain less.
# If time runs out, submit it again: finished sections are kept.
set -eu

# Load the site's MPI and activate the environment here, unless the job inherits them.

case_file=${1:?Give a case file}
data=${2:?Give a data file}
shift 2
srun roughinv doctor
srun roughinv invert "$case_file" "$data" -o "${case_file%.toml}-result.h5" --resume "$@"
