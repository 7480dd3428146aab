#!/bin/bash
# Usage: jobs/bench/run.sh DATA... [OPTION...]      (--help lists the options)
# Times lassotune beside its peers. Sets up whatever is missing, unless these name what to use:
#   LASSOTUNE   the program
#   BENCH_VENV  a Python environment that holds requirements.txt
#   RSCRIPT     an Rscript that has glmnet; the task cox needs its version 5.0
set -euo pipefail
here=$(dirname "$0")
# shellcheck source=../setup.sh
source "$here/../setup.sh"

[[ -n ${RSCRIPT-} ]] || install_packages r-cran-glmnet
if [[ -z ${LASSOTUNE-} ]]; then
    # shellcheck disable=SC2119 # no packages beyond the build's
    install_build_packages
    build_project "$root/build"
    export LASSOTUNE=$root/build/lassotune
fi
if [[ -z ${BENCH_VENV-} ]]; then
    BENCH_VENV=$root/build/bench-venv
    install_packages python3-venv
    [[ -x $BENCH_VENV/bin/pip ]] || python3 -m venv "$BENCH_VENV"
    quietly "$BENCH_VENV/bin/pip" install -r "$here/requirements.txt"
fi

use_local_mpi
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 NUMBA_NUM_THREADS=1
exec "$BENCH_VENV/bin/python" -B "$here/bench.py" "$@"
