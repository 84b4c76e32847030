"""Matching square-root slopes: the engine of `elastic`, and the start of much else."""
