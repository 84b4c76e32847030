"""Tables as LaTeX. They need the package booktabs, and long ones longtable."""

import re

from pylatexenc.latexencode import (
    RULE_DICT,
    UnicodeToLatexConversionRule,
    UnicodeToLatexEncoder,
    get_builtin_uni2latex_dict,
)

from warpbench.report.layout import Cell, Panel
from warpbench.study.config.displays import TableSpec

# What pdfLaTeX can print with its own fonts: Latin and Greek letters, punctuation and common signs.
# pylatexenc has commands for much else, but those need further packages.
_PRINTABLE = re.compile(r"(?![«»ÐÞðþĄąĐđĘęĮįŉŊŋŲų])[ -žΑ-Ωα-ω–—‘’“”†‡•…‰€←-↓−∞≈≠≤≥]")
# The further signs of the formulas in definitions.
_SIGNS = {
    "∫": r"\int",
    "√": r"\surd",
    "‖": r"\|",
    "∘": r"\circ",
    "∼": r"\sim",
    "′": "{}'",
    "″": "{}''",
}
_SIGNS |= {small: f"{{}}_{{{x}}}" for small, x in zip("ᵢⱼₖₗₜ₀₁₂₃", "ijklt0123", strict=True)}
_SIGNS |= {small: f"{{}}^{{{x}}}" for small, x in zip("⁻⁴⁸", "-48", strict=True)}
_COMMANDS = {
    code: command
    for code, command in get_builtin_uni2latex_dict().items()
    if _PRINTABLE.match(chr(code))
}
# After the end of a row, these would be read as options.
_COMMANDS |= {ord("["): "{[}", ord("*"): "{*}"}
# As text and not as mathematics, so that they follow bold and italics.
_COMMANDS |= {ord("<"): r"\textless{}", ord(">"): r"\textgreater{}", ord("|"): r"\textbar{}"}
_COMMANDS |= {ord(sign): rf"\ensuremath{{{command}}}" for sign, command in _SIGNS.items()}
_ENCODER = UnicodeToLatexEncoder(
    conversion_rules=[UnicodeToLatexConversionRule(RULE_DICT, _COMMANDS)],
    unknown_char_policy=lambda character: f"U+{ord(character):04X}",
    unknown_char_warning=False,
)


def escape(text: str) -> str:
    """Text that LaTeX prints as it is. A character that pdfLaTeX lacks becomes its code point."""
    one_line = re.sub(r"[\s\x00-\x1f\x7f]+", " ", text)
    return _ENCODER.unicode_to_latex(one_line)


def render(table: TableSpec, notes: list[str], panels: list[Panel]) -> str:
    """The panels under one caption: as long tables, or as plain ones for a float of the user's."""
    italics = ", published values in italics" if any(p.has_published for p in panels) else ""
    legend = f"Standard errors are in parentheses{italics}."
    caption = f"{table.latex_caption or escape(table.caption)} {escape(' '.join([*notes, legend]))}"
    if table.latex == "tabular":
        head = f"% Needs \\usepackage{{booktabs}}\n% \\caption{{{' '.join(caption.split())}}}\n"
        return head + "\n".join(_table(panel, "", "tabular") for panel in panels)
    small = r"{\footnotesize\setlength{\tabcolsep}{3pt}"
    tables = (_table(panel, "" if k else caption, "longtable") for k, panel in enumerate(panels))
    head = "% Needs \\usepackage{booktabs,longtable}\n"
    return head + "\n".join(f"{small}\n{text.rstrip()}}}\n" for text in tables)


def _cell(cell: Cell) -> str:
    ours = rf"\textbf{{{escape(cell.ours)}}}" if cell.best else escape(cell.ours)
    return ours + (f" ({escape(cell.se)})" if cell.se else "")


def _table(panel: Panel, caption: str, environment: str) -> str:
    keys, width = len(panel.keys), len(panel.keys) + len(panel.columns) + 1

    def line(cells: list[str]) -> str:
        return " & ".join(cells) + r" \\"

    lines = [rf"\begin{{{environment}}}{{{'l' * keys}{'r' * (width - keys)}}}"]
    if caption:
        lines.append(rf"\caption{{{caption}}} \\")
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
            published = [rf"\textit{{{escape(cell.published)}}}" for cell in cells]
            lines.append(line([""] * keys + published + [""]))
    return "\n".join([*lines, r"\bottomrule", rf"\end{{{environment}}}", ""])
