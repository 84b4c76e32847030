"""Studies: their config, their run, and the analysis of their scores."""
