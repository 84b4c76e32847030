"""The types that every room shares, with the errors, the limits and the checks of parameters."""
