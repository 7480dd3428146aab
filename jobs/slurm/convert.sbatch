#!/bin/bash
# Converts libsvm or CSV text, compressed or not, to HDF5, which later jobs load in parallel.
#
#   sbatch convert.sbatch INPUT OUTPUT.h5 [OPTION...]
#
#SBATCH --job-name=lassotune-convert
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=4
#SBATCH --time=01:00:00
#SBATCH --output=%x-%j.log

# Load your site's modules here.
program=${LASSOTUNE:-lassotune}

# With SLURM 22.05's default fence, a rank can leave MPI_Init early and crash another.
export SLURM_PMIX_FENCE=${SLURM_PMIX_FENCE:-ring}
# Without --wait, the ranks that outlive a lost one would spin until the time limit.
exec srun --mpi="${SLURM_MPI_TYPE:-pmix}" --wait=10 "$program" convert "$@"
