"""`register`, and all that happens before and after a method."""
