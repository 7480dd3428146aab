#!/bin/bash
# Keeps DATA in memory and runs what `lassotune submit --spool SPOOL` sends, until `lassotune stop`
# or ten idle minutes. At its time limit the job requeues itself and resumes the running request.
#
#   sbatch serve.sbatch DATA SPOOL [OPTION...]
#
#SBATCH --job-name=lassotune-serve
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=4
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=%x-%j.log

# Load your site's modules here.
program=${LASSOTUNE:-lassotune}
most_restarts=20

data=${1:?usage: sbatch serve.sbatch DATA SPOOL [OPTION...]}
spool=${2:?usage: sbatch serve.sbatch DATA SPOOL [OPTION...]}
job=$SLURM_JOB_ID

srun --mpi="${SLURM_MPI_TYPE:-pmix}" "$program" serve "$data" --spool "$spool" \
    --idle-timeout 600 "${@:3}"
status=$?

# 75: stopped early, and can be resumed. scancel leads to it too, but then the job is not RUNNING.
if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < most_restarts)) &&
    [[ $(squeue --noheader --format=%T --jobs="$job") == RUNNING ]]; then
    scontrol requeue "$job"
fi
exit "$status"
