#!/bin/bash
# Usage: tests/run.sh [BUILD_FOLDER [CMAKE_OPTION...]]
# Installs missing packages, builds, and runs the unit, property and command-line tests.
set -euo pipefail
# shellcheck source=../jobs/setup.sh
source "$(dirname "$0")/../jobs/setup.sh"

build=$(realpath -m "${1:-$root/build}")
python=${PYTHON:-/usr/bin/python3}
workers=$(($(nproc) < 8 ? $(nproc) : 8))

install_build_packages check binutils iproute2 procps bzip2 xz-utils zstd strace plink2 \
    python3-numpy python3-scipy python3-h5py python3-sklearn python3-pytest python3-pytest-xdist
# Ubuntu has Chromium only as a snap. Without a browser, the browser test is skipped.
if grep -qsx ID=debian /etc/os-release; then
    install_packages chromium
fi
build_project "$build" -DLASSOTUNE_TESTS=ON "${@:2}"

use_local_mpi
export LASSOTUNE=$build/lassotune OPENBLAS_NUM_THREADS=1
export PYTHONPATH=$root/tests PYTHONDONTWRITEBYTECODE=1

reports=("$build/unit.xml" "$build/python.xml")
rm -f "${reports[@]}"
status=0
without_network ctest --test-dir "$build" --parallel "$workers" --output-on-failure \
    --no-tests=error --output-junit "${reports[0]}" || status=1
without_network "$python" -m pytest "$root/tests" -q -ra --numprocesses "$workers" \
    --junitxml "${reports[1]}" || status=1
"$python" "$root/tests/support/tally.py" "${reports[@]}"
exit $status
