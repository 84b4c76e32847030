"""Reading source files without running them: what they import, and what they declare."""
