"""Any text can stand in a table."""

import shutil

import pytest
from helpers import assert_compiles

from warpbench.report.latex import escape


def test_commands_become_text_and_unknown_characters_their_code_points():
    assert escape("\\input{x} 5%\n中") == r"{\textbackslash}input\{x\} 5\% U+4E2D"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_every_character_compiles_without_a_package(tmp_path):
    codes = [*range(0x600), *range(0x2000, 0x2300)]
    rows = "\n\n".join(rf"a\\{escape(chr(code))}b" for code in codes)
    assert_compiles(tmp_path, rows)
