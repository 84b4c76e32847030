"""Real curves: the bundled data, and cutting recordings into cycles."""
