"""Batches of runs, on one machine or on Slurm, and their reports."""
