#!/bin/bash
# Reruns the paper's experiments; see docs/experiments.md, or run it with --help.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
exec "${PYTHON:-/usr/bin/python3}" -B "$here/experiments.py" "$@"
