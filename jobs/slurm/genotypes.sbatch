#!/bin/bash
# Tunes a polygenic score for every trait of a table, from the .bed files in a folder, and writes the
# report and the weights for plink2 beside the result. Like targets.sbatch it takes whole nodes, and
# requeues itself.
#
#   sbatch genotypes.sbatch FOLDER TRAITS RESULT.h5 --covariates FILE --keep FILE [OPTION...]
#
#SBATCH --job-name=lassotune-genotypes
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

usage="usage: sbatch genotypes.sbatch FOLDER TRAITS RESULT.h5 [OPTION...]"
folder=${1:?$usage}
traits=${2:?$usage}
result=${3:?$usage}
checkpoint=${result%.h5}.checkpoint.h5
job=$SLURM_JOB_ID

# With SLURM 22.05's default fence, a rank can leave MPI_Init early and crash another.
export SLURM_PMIX_FENCE=${SLURM_PMIX_FENCE:-ring}
# Without --wait, the ranks that outlive a lost one would spin until the time limit.
srun --mpi="${SLURM_MPI_TYPE:-pmix}" --wait=10 "$program" tune "$folder"/*.bed -o "$result" \
    --target-file "$traits" --targets all --checkpoint "$checkpoint" --resume "${@:4}"
status=$?
if ((status == 0)); then
    rm -f -- "$checkpoint"
    "$program" export "$result" --format plink-score -o "${result%.h5}.weights.tsv" &&
        "$program" report "$result" -o "${result%.h5}.html"
    exit
fi

# 75: stopped early, and can be resumed. scancel leads to it too, but then the job is not RUNNING.
if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < most_restarts)) &&
    [[ $(squeue --noheader --format=%T --jobs="$job") == RUNNING ]]; then
    scontrol requeue "$job"
fi
exit "$status"
