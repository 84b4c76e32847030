"""The definition of each method, scenario, metric and data set, read from its docstring."""
