"""What a job does: drawing data, tuning, and fitting under supervision."""
