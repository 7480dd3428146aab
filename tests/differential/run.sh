#!/bin/bash
# Usage: tests/differential/run.sh [--problems 550] [--first 0] [--jobs 1]
# Builds, and compares the program with an exact solver on random problems.
set -euo pipefail
# shellcheck source=../../jobs/setup.sh
source "$(dirname "$0")/../../jobs/setup.sh"

install_build_packages iproute2 python3-numpy python3-scipy python3-h5py python3-sklearn
build_project "$root/build"
use_local_mpi
export OPENBLAS_NUM_THREADS=1 PYTHONPATH=$root/tests PYTHONDONTWRITEBYTECODE=1
without_network "${PYTHON:-/usr/bin/python3}" -m differential.survey "$@"
