"""The names of our methods, and the modules that hold them. Those load only when they run."""

from warpbench.core.errors import unknown

_MODULES = {
    "none": "none",
    "periodogram": "periodogram",
    "least-squares-shift": "least_squares_shift",
    "landmark": "landmark",
    "continuous": "continuous",
    "moments": "moments",
    "structural-expectation": "structural_expectation",
    "npmle": "npmle",
    "dtw": "dtw",
    "elastic": "elastic",
    "bayes-importance": "bayes.importance",
    "bayes-smc": "bayes.smc",
    "auto": "auto",
}
# The methods that use all channels at once, and those that can align cycles.
JOINT = ("none", "auto", "periodogram", "least-squares-shift", "continuous", "dtw", "elastic")
CYCLIC = ("none", "auto", "periodogram", "least-squares-shift", "continuous", "elastic")


def method_names() -> list[str]:
    """The names that `register` accepts as `method`."""
    return list(_MODULES)


def method_module(name: str) -> str:
    """The module that implements a method."""
    if name not in _MODULES:
        raise unknown("method", name, _MODULES)
    return f"warpbench.methods.{_MODULES[name]}"
