"""`warpbench compare`: which method suits a user's curves.

If the user has marks, held-out signals or several channels, `evidence` judges the methods by those.
Otherwise `verdict` judges them on `lookalikes`: simulated copies of the curves, under known warps from
several `warp_families`, which count by their `family_weights`.
"""
