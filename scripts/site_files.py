"""A MkDocs hook that lays the site out as the repository is, so that the pages' links serve both.

It also turns formulas into MathML, which browsers draw without a script or a network.
"""

import html
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

from warpbench.methods import built_ins

ROOT = Path(__file__).resolve().parents[1]
SHOWN = (
    "*.md",
    "LICENSE",
    "*.cff",
    "docs/**/*.*",
    "config/README.md",
    "examples/*.*",
    "src/**/README.md",
)
# As the extension arithmatex marks them: a span within a line, and a div for a line of its own.
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """The theme's files, and the manual's under their paths in the repository."""
    theme = [file for file in files if file.src_dir != config.docs_dir]
    paths = (path.relative_to(ROOT).as_posix() for pattern in SHOWN for path in ROOT.glob(pattern))
    return Files([*theme, *(File(path, str(ROOT), config.site_dir, False) for path in paths)])


def on_page_markdown(markdown: str, **_: object) -> str:
    """Give the reference an entry for each method, and rewrite GitHub's blocks of mathematics."""
    entry = "::: {0.module}.fit\n    options: {{heading: {0.name}, toc_label: {0.name}}}\n"
    entries = "\n".join(entry.format(method) for method in built_ins().values())
    markdown = markdown.replace("<!-- methods -->", entries)
    return re.sub(r"```math\n(.*?)```", r"$$\n\1$$", markdown, flags=re.DOTALL)


def on_page_content(page_html: str, **_: object) -> str:
    """Replace each formula by MathML."""
    return FORMULA.sub(as_mathml, page_html)


def as_mathml(formula: re.Match[str]) -> str:
    latex = html.unescape(formula[2])
    is_inline = formula[1] == "span"
    mathml = convert(latex, display="inline" if is_inline else "block")
    if "\\" in mathml:
        raise ValueError(f"this formula has a command that cannot be converted: {latex}")
    return mathml if is_inline else f"<p>{mathml}</p>"
