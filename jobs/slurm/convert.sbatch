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

exec srun --mpi="${SLURM_MPI_TYPE:-pmix}" "$program" convert "$@"
