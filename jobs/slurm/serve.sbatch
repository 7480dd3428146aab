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

# With SLURM 22.05's default fence, a rank can leave MPI_Init early and crash another.
export SLURM_PMIX_FENCE=${SLURM_PMIX_FENCE:-ring}
# Without --wait, the ranks that outlive a lost one would spin until the time limit.
srun --mpi="${SLURM_MPI_TYPE:-pmix}" --wait=10 "$program" serve "$data" --spool "$spool" \
    --idle-timeout 600 "${@:3}"
status=$?

# 75: stopped early, and can be resumed. scancel leads to it too, but then the job is not RUNNING.
if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < most_restarts)) &&
    [[ $(squeue --noheader --format=%T --jobs="$job") == RUNNING ]]; then
    scontrol requeue "$job"
fi
exit "$status"
