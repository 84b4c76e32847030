"""The numerical parts from which the methods are built."""
