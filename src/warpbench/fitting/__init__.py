"""`register`, and all that happens before and after a method, whether ours or an outside one."""
