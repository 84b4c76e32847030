"""The drawing functions that studies name, one module for each study."""
