"""Tables as LaTeX. They need the packages booktabs and longtable."""

import re
import unicodedata

from warpbench.report.layout import Cell, Panel

_SPECIAL = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "[": "{[}",
    "*": "{*}",
    "–": "--",
    "†": r"\dag{}",
    "‡": r"\ddag{}",
    "σ": r"$\sigma$",
    "λ": r"$\lambda$",
    "τ": r"$\tau$",
    "²": r"$^2$",
    "×": r"$\times$",
    "∞": r"$\infty$",
}


def escape(text: str) -> str:
    """Text that LaTeX prints as it is. A character that pdfLaTeX lacks becomes its code point."""

    def one(character: str) -> str:
        plain = character.isascii() or (
            "À" <= character <= "ÿ" and unicodedata.decomposition(character)
        )
        return _SPECIAL.get(character) or (character if plain else f"U+{ord(character):04X}")

    return "".join(map(one, re.sub(r"[\s\x00-\x1f]+", " ", text)))


def render(caption: str, panels: list[Panel]) -> str:
    """The panels as long tables, under one caption."""
    tables = [_table(panel, "" if k else caption) for k, panel in enumerate(panels)]
    return "% Needs \\usepackage{booktabs,longtable}\n" + "\n".join(tables)


def _cell(cell: Cell) -> str:
    return escape(cell.ours) + (f" ({escape(cell.se)})" if cell.se else "")


def _table(panel: Panel, caption: str) -> str:
    keys, width = len(panel.keys), len(panel.keys) + len(panel.columns) + 1

    def line(cells: list[str]) -> str:
        return " & ".join(cells) + r" \\"

    lines = [
        r"{\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\begin{{longtable}}{{{'l' * keys}{'r' * (width - keys)}}}",
    ]
    if caption:
        legend = " Standard errors are in parentheses" + (
            ", published values in italics." if panel.has_published else "."
        )
        lines.append(rf"\caption{{{escape(caption + legend)}}} \\")
    if panel.title:
        lines.append(line([rf"\multicolumn{{{width}}}{{l}}{{\textbf{{{escape(panel.title)}}}}}"]))
    lines.append(r"\toprule")
    if panel.groups:
        spans = [rf"\multicolumn{{{span}}}{{c}}{{{escape(title)}}}" for title, span in panel.groups]
        lines.append(line([""] * keys + spans + [""]))
    lines += [line([escape(name) for name in (*panel.keys, *panel.columns, "n")]), r"\midrule"]
    for names, cells in panel.rows:
        lines.append(line([*map(escape, names), *map(_cell, cells), escape(panel.counts(cells))]))
        if any(cell.published for cell in cells):
            lines.append(
                line(
                    [""] * keys + [rf"\textit{{{escape(cell.published)}}}" for cell in cells] + [""]
                )
            )
    return "\n".join([*lines, r"\bottomrule", r"\end{longtable}}", ""])
