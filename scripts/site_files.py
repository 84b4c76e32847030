"""A MkDocs hook that lays the site out as the repository is, so that the pages' links serve both."""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

from warpbench.methods import built_ins

ROOT = Path(__file__).resolve().parents[1]
SHOWN = (
    "*.md",
    "LICENSE",
    "*.cff",
    "docs/*.*",
    "docs/scenarios/*",
    "config/README.md",
    "examples/*.*",
    "src/**/README.md",
)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """The theme's files, and the manual's under their paths in the repository."""
    theme = [file for file in files if file.src_dir != config.docs_dir]
    paths = (path.relative_to(ROOT).as_posix() for pattern in SHOWN for path in ROOT.glob(pattern))
    return Files([*theme, *(File(path, str(ROOT), config.site_dir, False) for path in paths)])


def on_page_markdown(markdown: str, **_: object) -> str:
    """Give the reference an entry for each method."""
    entry = "::: {0.module}.fit\n    options: {{heading: {0.name}, toc_label: {0.name}}}\n"
    return markdown.replace("<!-- methods -->", "\n".join(map(entry.format, built_ins().values())))
