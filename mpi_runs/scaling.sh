#!/bin/bash
# Time one study on several numbers of ranks, inside an allocation, and print a CSV table.
#
#   LAUNCHER=srun ./scaling.sh ensemble.toml "32 64 128 256" --set study.realizations=512
#
# Times include start-up and writing. Efficiency is relative to the first number of ranks.
set -eu
export LC_NUMERIC=C

case_file=${1:?Give a case file}
counts=${2:?Give the numbers of ranks, in quotes}
shift 2
# In the working folder, which every node can see.
folder=$(mktemp -d scaling.XXXXXX)
trap 'rm -rf "$folder"' EXIT

TIMEFORMAT=%R
echo ranks,seconds,efficiency
for ranks in $counts; do
    status=0
    { time ${LAUNCHER:-mpiexec} -n "$ranks" roughinv run "$case_file" -o "$folder/result.h5" \
        --force "$@" > /dev/null 2>&3; } 3>&2 2> "$folder/seconds" || status=$?
    # 3 says only that some run fits poorly.
    [ "$status" = 0 ] || [ "$status" = 3 ] || exit "$status"
    echo "$ranks $(cat "$folder/seconds")" >> "$folder/times"
    awk 'NR == 1 { first = $1 * $2 } { row = sprintf("%d,%.2f,%.2f", $1, $2, first / ($1 * $2)) }
        END { print row }' "$folder/times"
done
