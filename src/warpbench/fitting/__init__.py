"""All that happens to curves before and after a method, whichever method it is.

`pipeline.fit_curves` is the entry point. Curves are looked over at three stages:

- `screening` examines the input before a fit, for values and curves that must not steer the warps.
- `misalignment_checks` examines a whole fit, for signs that its warps are wrong.
- `warpbench.inference.diagnostics` examines single curves after a fit, if the user asks for that.
"""
