"""Curves in a text file or a workbook: from bytes to cells, to a table, to its curves.

The steps, in order:

1. `decoding` turns bytes into text, and `cells` splits that into a rectangle of cells.
2. `blocks` finds the table among the cells. The result is a `table.Table`.
3. `layouts` asks `guessing` how the table holds its curves. `wide`, `rows` or `long` takes them out.

docs/reference/files.md describes what is recognised.
Where a guess could cost a curve, a `Question` is raised.
That is an error whose message names the option that settles the matter.
"""
