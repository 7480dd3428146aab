#!/bin/bash
# Tests the scripts in jobs/slurm on a private two-node SLURM cluster, with $LASSOTUNE or
# build/lassotune. Exits 77, saying why, where the cluster cannot be started.
set -euo pipefail
self=$(realpath "$0")
root=$(realpath "$(dirname "$self")/../..")
LASSOTUNE=$(realpath -e "${LASSOTUNE:-$root/build/lassotune}")
export LASSOTUNE

if [[ ${1:-} != --inside ]]; then
    "$root/tests/slurm/cluster.sh" "$self" --inside "$@" && exit
    status=$?
    ((status != 77)) || echo "The SLURM test is skipped, for the reason above." >&2
    exit $status
fi
shift

export PYTHONDONTWRITEBYTECODE=1
exec /usr/bin/python3 -m pytest -p no:cacheprovider -v --durations=5 "$root/tests/slurm/job_checks.py" "$@"
