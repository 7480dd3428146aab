#!/bin/bash
# Tunes on several rank counts, with srun inside a SLURM allocation and with mpirun elsewhere.
# FOLDER receives each run's result, one table (scaling.csv) and a page of plots (scaling.html).
#
#   scale.sh strong FOLDER DATA [OPTION...]  the same data on every rank count
#   scale.sh weak FOLDER [OPTION...]         simulated sparse data that grows with the ranks
#   scale.sh targets FOLDER [OPTION...]      strong, on simulated amazoncat-shaped labels
#
# The options go to `lassotune tune`. Settings, from the environment:
#   LASSOTUNE         the program (lassotune)
#   RANKS             the rank counts (1 2 4 ... up to the allocation's tasks, or this machine's cores)
#   LAUNCHER          a command that takes "-n RANKS PROGRAM ...", such as "mpirun --hostfile hosts"
#   ROWS              weak: the rows, on every rank count (10000). targets: the rows, which the
#                     labels follow (60000, for 650 labels; the whole set has 1200000)
#   COLUMNS_PER_RANK  weak: (100000)
#   ENTRIES_PER_RANK  weak: (5000000)
set -euo pipefail
here=$(dirname "$(realpath "$0")")
program=${LASSOTUNE:-lassotune}

if [[ ${1:-} == strong && $# -ge 3 ]]; then
    data=$3 options=("${@:4}")
elif [[ ${1:-} == weak && $# -ge 2 ]]; then
    data=$2/simulated.h5 options=("${@:3}")
elif [[ ${1:-} == targets && $# -ge 2 ]]; then
    data=$2/simulated.h5 options=(--targets all --loss logistic "${@:3}")
else
    sed -n '2,/^set/s/^# \?//p' "$0" >&2
    exit 2
fi
kind=$1 folder=$2

doublings_up_to() {
    for ((count = 1; count < $1; count *= 2)); do printf '%d ' "$count"; done
    echo "$1"
}

# Open MPI has one slot a core, not one a hardware thread.
cores() {
    local physical usable
    physical=$(lscpu --parse=SOCKET,CORE | grep -v '^#' | sort -u | wc -l)
    usable=$(nproc)
    echo $((physical < usable ? physical : usable))
}

launch() {
    local ranks=$1 launcher=(mpirun)
    if [[ -n ${LAUNCHER:-} ]]; then
        read -ra launcher <<<"$LAUNCHER"
    elif [[ -n ${SLURM_JOB_ID:-} ]]; then
        # Fill one node before taking the next.
        local per_node=$(((${SLURM_NTASKS:-1} + SLURM_JOB_NUM_NODES - 1) / SLURM_JOB_NUM_NODES))
        launcher=(srun --mpi="${SLURM_MPI_TYPE:-pmix}" --kill-on-bad-exit
            --nodes=$(((ranks + per_node - 1) / per_node)))
    fi
    "${launcher[@]}" -n "$ranks" "$program" "${@:2}" </dev/null
}

mkdir -p -- "$folder"
[[ $kind == strong ]] || trap 'rm -f -- "$data"' EXIT
summaries=() results=()
for ranks in ${RANKS:-$(doublings_up_to "${SLURM_NTASKS:-$(cores)}")}; do
    echo "$kind scaling: $ranks rank(s)" >&2
    if [[ $kind == weak ]]; then
        launch "$ranks" simulate "$data" --design sparse --rows "${ROWS:-10000}" \
            --columns $((ranks * ${COLUMNS_PER_RANK:-100000})) \
            --entries $((ranks * ${ENTRIES_PER_RANK:-5000000})) >&2
    elif [[ $kind == targets && ${#results[@]} == 0 ]]; then
        launch "$ranks" simulate "$data" --preset amazoncat --rows "${ROWS:-60000}" >&2
    fi
    name=$folder/$kind-$ranks
    launch "$ranks" tune "$data" --working-ranks "$ranks" --json -o "$name.h5" \
        "${options[@]}" >"$name.json"
    summaries+=("$name.json") results+=("$name.h5")
done

python3 "$here/table.py" "$kind" "${summaries[@]}" | tee "$folder/scaling.csv"
"$program" report "${results[@]}" -o "$folder/scaling.html"
