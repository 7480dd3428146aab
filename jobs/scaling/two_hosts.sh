#!/bin/bash
# Runs a command with one MPI rank, or RANKS_A_HOST, on each of two hosts that talk over TCP, without
# SLURM. The hosts are network namespaces of this machine (see hosts.sh), so it needs root.
#
#   [DELAY=100us] [RATE=1gbit] two_hosts.sh build/lassotune tune data.h5 --json
set -euo pipefail
here=$(dirname "$(realpath "$0")")
if (($# == 0)); then
    sed -n '2,/^set/s/^# \?//p' "$0" >&2
    exit 2
fi

# mpirun splits its agent at spaces, so the agent is found through PATH.
export PATH=$here:$PATH OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
ranks=${RANKS_A_HOST:-1}
exec hosts.sh run mpirun -np $((2 * ranks)) --host "n1:$ranks,n2:$ranks" --bind-to none \
    --mca plm_rsh_agent "hosts.sh shell" --mca plm_rsh_no_tree_spawn 1 \
    --mca pml ob1 --mca btl tcp,self \
    --mca btl_tcp_if_include 10.77.0.0/24 --mca oob_tcp_if_include 10.77.0.0/24 "$@"
