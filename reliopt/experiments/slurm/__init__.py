"""Running a batch as Slurm job arrays."""
