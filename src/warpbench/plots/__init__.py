"""Pictures of arrays of curves. They take no result types, so the types can draw themselves."""
