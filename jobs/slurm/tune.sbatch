#!/bin/bash
# Tunes on several nodes. Two minutes before its time limit the job writes a checkpoint and puts
# itself back in the queue; it resumes there, as it does after a node failure or pre-emption.
#
#   sbatch tune.sbatch DATA RESULT.h5 [OPTION...]
#
#SBATCH --job-name=lassotune-tune
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=4
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=%x-%j.log

# Load your site's modules here.
program=${LASSOTUNE:-lassotune}
most_restarts=20

data=${1:?usage: sbatch tune.sbatch DATA RESULT.h5 [OPTION...]}
result=${2:?usage: sbatch tune.sbatch DATA RESULT.h5 [OPTION...]}
checkpoint=${result%.h5}.checkpoint.h5
job=$SLURM_JOB_ID

# With SLURM 22.05's default fence, a rank can leave MPI_Init early and crash another.
export SLURM_PMIX_FENCE=${SLURM_PMIX_FENCE:-ring}
# Without --wait, the ranks that outlive a lost one would spin until the time limit.
srun --mpi="${SLURM_MPI_TYPE:-pmix}" --wait=10 "$program" tune "$data" -o "$result" \
    --checkpoint "$checkpoint" --resume "${@:3}"
status=$?
((status == 0)) && rm -f -- "$checkpoint"

# 75: stopped early, and can be resumed. scancel leads to it too, but then the job is not RUNNING.
if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < most_restarts)) &&
    [[ $(squeue --noheader --format=%T --jobs="$job") == RUNNING ]]; then
    scontrol requeue "$job"
fi
exit "$status"
