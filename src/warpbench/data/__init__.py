"""Reading and writing curves, cutting recordings into cycles, and the bundled data."""
