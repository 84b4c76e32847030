"""Methods that are not ours: users' functions and commands, and other libraries."""
