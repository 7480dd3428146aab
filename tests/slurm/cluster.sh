#!/bin/bash
# Runs a command beside a private SLURM cluster: slurmctld on one host, and the nodes n1 and n2.
#
#   tests/slurm/cluster.sh srun -N 2 hostname
#   tests/slurm/cluster.sh bash
#
# The cluster ends with the command and leaves nothing behind (see jobs/scaling/hosts.sh).
# Exits 77 where it cannot be started: without root, slurm-wlm or munge.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin
self=$(realpath "$0")
hosts=$(dirname "$self")/../../jobs/scaling/hosts.sh
state=/run/cluster

if [[ ${1:-} != --inside ]]; then
    for tool in slurmctld slurmd sbatch munged mungekey; do
        if ! command -v $tool >/dev/null; then
            echo "cluster.sh: $tool is not installed (packages slurm-wlm and munge)" >&2
            exit 77
        fi
    done
    exec "$hosts" run "$self" --inside "$@"
fi
shift

# Nothing of a real cluster that this machine may belong to must reach the private one.
unset "${!SLURM_@}" "${!SBATCH_@}" "${!SRUN_@}" "${!SQUEUE_@}" "${!SCANCEL_@}"
export SLURM_CONF=$state/slurm.conf
mkdir -p $state/{controller,n1,n2,tmp-n1,tmp-n2}

# A requeued job waits for its old credential to expire, hence the short cred_expire.
cat >$SLURM_CONF <<CONF
ClusterName=private
SlurmctldHost=hub
SlurmUser=root
AuthInfo=socket=$state/munge.socket,cred_expire=10
StateSaveLocation=$state/controller
SlurmctldPidFile=$state/slurmctld.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdSpoolDir=$state/%n
SlurmdPidFile=$state/%n.pid
SlurmdLogFile=$state/%n.log
TmpFS=$state/tmp-%n
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=n[1-2] CPUs=16
PartitionName=all Nodes=ALL Default=YES State=UP
CONF

mungekey --create --keyfile=$state/munge.key
munged --key-file=$state/munge.key --socket=$state/munge.socket --pid-file=$state/munged.pid \
    --log-file=$state/munged.log --seed-file=$state/munged.seed
slurmctld -c -i
"$hosts" on n1 slurmd -N n1
"$hosts" on n2 slurmd -N n2

until [[ $(sinfo --noheader --states=idle --responding --format=%D) == 2 ]]; do
    if ((SECONDS > 60)); then
        echo "cluster.sh: the nodes did not come up" >&2
        tail -n 20 $state/*.log >&2
        exit 1
    fi
    sleep 0.1
done
exec "$@"
