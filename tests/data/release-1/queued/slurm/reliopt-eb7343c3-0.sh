#!/bin/sh
#SBATCH --job-name=reliopt-eb7343c3-0
#SBATCH --array=0-1
#SBATCH --output=/tmp/queued/slurm/reliopt-eb7343c3-0-%a.log
#SBATCH --open-mode=append
#SBATCH --time=6
#SBATCH --cpus-per-task=1
#SBATCH --hold
export PYTHONSAFEPATH=1
exec /opt/reliopt/bin/python -m reliopt.experiments.slurm.task /tmp/queued reliopt-eb7343c3-0 "$SLURM_ARRAY_TASK_ID"
