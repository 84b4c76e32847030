"""The types that every layer shares, with the errors, the limits and the checks of parameters."""
