"""Screening of the input before a fit, for values and curves that must not steer the warps.

Screening sees only the curves, and never a fit. The warps of a whole fit are checked in
`warpbench.fitting.misalignment_checks`, and single curves after a fit in
`warpbench.inference.diagnostics`.

- `artefacts` refuses codes for missing data, and wrapped angles.
- `glitches` finds wild samples, and interpolates over them.
- `blanks` finds curves and channels that hold noise alone.
- `inversion` finds curves that are upside down.
- `steps` runs the last three in that order, and `findings` reports what they found.
"""
