"""From a config to scores: the plan, the jobs, and their files."""
