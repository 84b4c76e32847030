"""The drawing functions that studies name, one module for each study.

A config's `draw: dupuy.bands` calls `bands` in the module `dupuy`, with a `Canvas` and the figure's
`options`. Any public function here that returns a `Figure` can be named so.
"""
