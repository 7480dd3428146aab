#!/bin/bash
# Usage: jobs/bench/compare.sh COMMIT|PROGRAM [DATA...] [OPTION...]      (--help lists the options)
# Runs a grid of data, losses and options with this tree's program and with an earlier one.
# A commit is built once, in build/commits. LASSOTUNE names a program to use in place of this tree's.
set -euo pipefail
here=$(dirname "$0")
# shellcheck source=../setup.sh
source "$here/../setup.sh"

# build_commit HASH FOLDER
build_commit() {
    [[ ! -x $2/build/lassotune ]] || return 0
    mkdir -p "$2"
    git -C "$root" archive "$1" | tar -x -C "$2"
    root=$2 build_project "$2/build"
}

install_packages python3-numpy python3-scipy python3-h5py python3-sklearn
if [[ ${1--} != -* ]]; then
    if [[ ! -f $1 || -z ${LASSOTUNE-} ]]; then
        # shellcheck disable=SC2119 # no packages beyond the build's
        install_build_packages
    fi
    if [[ ! -f $1 ]]; then
        if ! commit=$(git -C "$root" rev-parse --quiet --verify "$1^{commit}"); then
            echo "$1 is neither a program nor a commit" >&2
            exit 2
        fi
        build_commit "$commit" "$root/build/commits/$commit"
        set -- "$root/build/commits/$commit/build/lassotune" "${@:2}"
    fi
    if [[ -z ${LASSOTUNE-} ]]; then
        build_project "$root/build"
        export LASSOTUNE=$root/build/lassotune
    fi
fi

use_local_mpi
export OPENBLAS_NUM_THREADS=1
exec "${PYTHON:-/usr/bin/python3}" -B "$here/compare.py" "$@"
