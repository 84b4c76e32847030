"""Kinds of files, each opened as a `Table` or straight as `Raw` curves."""
