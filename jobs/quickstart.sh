#!/bin/bash
# Usage: jobs/quickstart.sh [DATA [OPTION...]]
# Installs missing packages, builds, and tunes a Lasso on DATA, or on a generated sample, under
# mpirun. The options go to `lassotune tune`. RANKS sets the number of ranks (2).
set -euo pipefail
# shellcheck source=setup.sh
source "$(dirname "$0")/setup.sh"

if [[ ${1-} == -h || ${1-} == --help ]]; then
    sed -n '2,4s/^# //p' "$0"
    exit
fi
if [[ $# -gt 0 && $1 != - && ! -e $1 ]]; then
    echo "$1: no such file" >&2
    exit 2
fi

# shellcheck disable=SC2119 # no packages beyond the build's
install_build_packages </dev/null
build_project "$root/build"
use_local_mpi
program=$(realpath --relative-base=. "$root/build")/lassotune
result=${program%/*}/result.h5

if (($# == 0)); then
    set -- "${program%/*}/sample.h5"
    echo "Generating $1" >&2
    "$program" simulate "$1" --design sparse --rows 4000 --columns 50000 --entries 400000 \
        --support 50 >/dev/null
fi

launch=(mpirun -np "${RANKS:-2}")
if [[ $(mpirun --version 2>&1) == *"Open MPI"* ]]; then
    launch+=(--oversubscribe)
fi
command=("${launch[@]}" "$program" tune "$1" -o "$result" "${@:2}")
echo "${command[*]}" >&2
exec "${command[@]}"
