"""From anything that a user has to `Curves`, and from results to files."""
