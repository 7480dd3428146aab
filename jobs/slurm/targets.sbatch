#!/bin/bash
# Tunes one model for each label or trait of DATA, on teams of ranks. It takes whole nodes, as the
# teams on a node share one copy of X and each needs memory of its own. Like tune.sbatch it requeues
# itself; the finished targets are kept, and the next job may have any number of nodes.
#
#   sbatch targets.sbatch DATA RESULT.h5 --loss logistic [OPTION...]
#
#SBATCH --job-name=lassotune-targets
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=64
#SBATCH --mem=0
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=%x-%j.log

# Load your site's modules here.
program=${LASSOTUNE:-lassotune}
most_restarts=20

data=${1:?usage: sbatch targets.sbatch DATA RESULT.h5 [OPTION...]}
result=${2:?usage: sbatch targets.sbatch DATA RESULT.h5 [OPTION...]}
checkpoint=${result%.h5}.checkpoint.h5
job=$SLURM_JOB_ID

# With SLURM 22.05's default fence, a rank can leave MPI_Init early and crash another.
export SLURM_PMIX_FENCE=${SLURM_PMIX_FENCE:-ring}
# Without --wait, the ranks that outlive a lost one would spin until the time limit.
srun --mpi="${SLURM_MPI_TYPE:-pmix}" --wait=10 "$program" tune "$data" -o "$result" \
    --targets all --checkpoint "$checkpoint" --resume "${@:3}"
status=$?
((status == 0)) && rm -f -- "$checkpoint"

# 75: stopped early, and can be resumed. scancel leads to it too, but then the job is not RUNNING.
if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < most_restarts)) &&
    [[ $(squeue --noheader --format=%T --jobs="$job") == RUNNING ]]; then
    scontrol requeue "$job"
fi
exit "$status"
