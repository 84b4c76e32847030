"""What every layer shares: curves, warps, their geometry, and numerical tools."""
