"""Source files, read without running them: what they import, and whether they have changed."""
