"""The commands: `warpbench` for people, and `jobs` for the workflow."""
