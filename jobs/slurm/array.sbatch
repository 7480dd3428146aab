#!/bin/bash
# Tunes once for each config file, as the tasks of a job array. NAME.ini gives FOLDER/NAME.h5. Each
# task requeues and resumes itself, as tune.sbatch does.
#
#   sbatch --array=1-3 array.sbatch DATA FOLDER lasso.ini enet.ini mcp.ini
#
#SBATCH --job-name=lassotune-array
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=4
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=%x-%A_%a.log

# Load your site's modules here.
program=${LASSOTUNE:-lassotune}
most_restarts=20

data=$1 folder=$2 configs=("${@:3}")
task=${SLURM_ARRAY_TASK_ID:-0}
if ((task < 1 || task > ${#configs[@]})); then
    echo "usage: sbatch --array=1-N array.sbatch DATA FOLDER CONFIG_1 ... CONFIG_N" >&2
    exit 2
fi
if [[ -n $(basename -a -s .ini -- "${configs[@]}" | sort | uniq -d) ]]; then
    echo "array.sbatch: two configs have the same name, so they would share a result file" >&2
    exit 2
fi
config=${configs[task - 1]}
name=$folder/$(basename -s .ini -- "$config")
job=${SLURM_ARRAY_JOB_ID}_$task
mkdir -p -- "$folder" || exit

# With SLURM 22.05's default fence, a rank can leave MPI_Init early and crash another.
export SLURM_PMIX_FENCE=${SLURM_PMIX_FENCE:-ring}
# Without --wait, the ranks that outlive a lost one would spin until the time limit.
srun --mpi="${SLURM_MPI_TYPE:-pmix}" --wait=10 "$program" tune "$data" --config "$config" \
    -o "$name.h5" --checkpoint "$name.checkpoint.h5" --resume
status=$?
((status == 0)) && rm -f -- "$name.checkpoint.h5"

# 75: stopped early, and can be resumed. scancel leads to it too, but then the job is not RUNNING.
if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < most_restarts)) &&
    [[ $(squeue --noheader --format=%T --jobs="$job") == RUNNING ]]; then
    scontrol requeue "$job"
fi
exit "$status"
