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
# Further signs that the formulas in our definitions use, as commands for math mode.
_SIGNS = {
    "∫": r"\int",
    "√": r"\surd",
    "‖": r"\|",
    "∘": r"\circ",
    "∼": r"\sim",
    "′": "{}'",
    "″": "{}''",
}
# Subscripts and superscripts.
_SIGNS |= {small: f"{{}}_{{{x}}}" for small, x in zip("ᵢⱼₖₗₜ₀₁₂₃", "ijklt0123", strict=True)}
_SIGNS |= {small: f"{{}}^{{{x}}}" for small, x in zip("⁻⁴⁸", "-48", strict=True)}
# The command for each character, by its code point.
_COMMANDS = {
    code: command
    for code, command in get_builtin_uni2latex_dict().items()
    if _PRINTABLE.match(chr(code))
}
# After the end of a row, these would be read as options.
_COMMANDS |= {ord("["): "{[}", ord("*"): "{*}"}
# These are set as text and not as mathematics, so that they follow bold and italics.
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
    """A table's panels under one caption.

    They are `longtable`s, or if the table asks for it, `tabular`s for the user to put in a float.
    """
    caption = _caption(table, notes, panels)
    if table.latex == "tabular":
        one_line_caption = " ".join(caption.split())
        comments = f"% Needs \\usepackage{{booktabs}}\n% \\caption{{{one_line_caption}}}\n"
        return comments + "\n".join(_table(panel, "", "tabular") for panel in panels)
    small_type = r"\footnotesize\setlength{\tabcolsep}{3pt}"
    groups = []
    for k, panel in enumerate(panels):
        text = _table(panel, caption if k == 0 else "", "longtable")
        groups.append("{" + small_type + "\n" + text.rstrip() + "}\n")
    return "% Needs \\usepackage{booktabs,longtable}\n" + "\n".join(groups)


def _caption(table: TableSpec, notes: list[str], panels: list[Panel]) -> str:
    has_published = any(panel.has_published for panel in panels)
    italics = ", published values in italics" if has_published else ""
    legend = f"Standard errors are in parentheses{italics}."
    opening = table.latex_caption or escape(table.caption)
    remarks = escape(" ".join([*notes, legend]))
    return f"{opening} {remarks}"


def _table(panel: Panel, caption: str, environment: str) -> str:
    """One panel. Its columns are the keys, the values, and the number of fits."""
    alignments = "l" * len(panel.keys) + "r" * (len(panel.columns) + 1)
    lines = [_command("begin", environment, alignments)]
    if caption:
        lines.append(_row([_command("caption", caption)]))
    if panel.title:
        title = _command("textbf", escape(panel.title))
        lines.append(_row([_command("multicolumn", len(alignments), "l", title)]))
    lines += [r"\toprule", *_header_rows(panel), r"\midrule", *_body_rows(panel), r"\bottomrule"]
    lines.append(_command("end", environment))
    return "\n".join(lines) + "\n"


def _header_rows(panel: Panel) -> list[str]:
    rows = []
    if panel.groups:
        spans = [_command("multicolumn", span, "c", escape(title)) for title, span in panel.groups]
        rows.append(_row_of_values_alone(panel, spans))
    headings = [*panel.keys, *panel.columns, "n"]
    rows.append(_row([escape(heading) for heading in headings]))
    return rows


def _body_rows(panel: Panel) -> list[str]:
    """Each row of our values, with any published values in a row below it."""
    rows = []
    for names, cells in panel.rows:
        keys = [escape(name) for name in names]
        values = [_cell(cell) for cell in cells]
        rows.append(_row([*keys, *values, escape(panel.counts(cells))]))
        if any(cell.published for cell in cells):
            published = [_command("textit", escape(cell.published)) for cell in cells]
            rows.append(_row_of_values_alone(panel, published))
    return rows


def _cell(cell: Cell) -> str:
    text = escape(cell.ours)
    if cell.best:
        text = _command("textbf", text)
    if cell.se:
        text += f" ({escape(cell.se)})"
    return text


def _row_of_values_alone(panel: Panel, values: list[str]) -> str:
    """A row in which the keys and the number of fits are blank."""
    blank_keys = [""] * len(panel.keys)
    return _row([*blank_keys, *values, ""])


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _command(name: str, *arguments: object) -> str:
    """A LaTeX command, with each argument in braces."""
    return "\\" + name + "".join("{" + str(argument) + "}" for argument in arguments)
