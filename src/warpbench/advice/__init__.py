"""`warpbench compare`: which method suits a user's curves."""
