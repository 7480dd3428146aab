#!/bin/bash
# Strong or weak scaling on 1, 2, 4, ... ranks, up to the whole allocation. FOLDER receives a table
# and a page of plots; jobs/scaling/scale.sh lists the settings. For times that other jobs do not
# disturb, give sbatch --exclusive.
#
#   sbatch scaling.sbatch strong FOLDER DATA [OPTION...]
#   sbatch scaling.sbatch weak FOLDER [OPTION...]
#   sbatch scaling.sbatch targets FOLDER [OPTION...]
#
#SBATCH --job-name=lassotune-scaling
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=4
#SBATCH --time=01:00:00
#SBATCH --output=%x-%j.log

# Load your site's modules here.
export LASSOTUNE=${LASSOTUNE:-lassotune}

# With SLURM 22.05's default fence, a rank can leave MPI_Init early and crash another.
export SLURM_PMIX_FENCE=${SLURM_PMIX_FENCE:-ring}

# SLURM runs a copy of this file, so its companions are found from the program, installed or built.
bin=$(dirname "$(realpath "$(command -v "$LASSOTUNE")")")
for jobs in "${LASSOTUNE_JOBS:-}" "$bin/../share/lassotune/jobs" "$bin/../jobs"; do
    [[ -f $jobs/scaling/scale.sh ]] && exec bash "$jobs/scaling/scale.sh" "$@"
done
echo "scaling.sbatch: set LASSOTUNE_JOBS to lassotune's jobs folder" >&2
exit 2
