"""Studies: their config, the jobs that they expand into, and the summaries of their scores."""
