"""Curves in a text file or a workbook: from bytes to cells, to a table, to its curves."""
