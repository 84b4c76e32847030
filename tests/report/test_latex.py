"""Any text can stand in a table."""

import shutil
import subprocess

import pytest

from warpbench.report.latex import escape


def test_commands_become_text_and_unknown_characters_their_code_points():
    assert escape("\\input{x} 5%\n中") == r"{\textbackslash}input\{x\} 5\% U+4E2D"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_every_character_compiles_without_a_package(tmp_path):
    codes = [*range(0x600), *range(0x2000, 0x2300)]
    rows = "\n\n".join(rf"a\\{escape(chr(code))}b" for code in codes)
    document = rf"\documentclass{{article}}\begin{{document}}{rows}\end{{document}}"
    (tmp_path / "all.tex").write_text(document)
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]
