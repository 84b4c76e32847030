"""`show`, and that the advice in each refusal works when it is followed."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from helpers import bump
from matplotlib.figure import Figure
from typer.testing import CliRunner

import warpbench as wb
from warpbench.cli.main import app

pytestmark = pytest.mark.filterwarnings("ignore::warpbench.WarpbenchWarning")
T = np.arange(12) / 2
Y = np.round(bump(T, np.array([[2.0], [3.1], [2.4], [3.6], [2.8]]), 0.9), 4)
WIDE = pd.DataFrame(Y.T, pd.Index(T, name="t"), list("abcde"))
LONG = WIDE.reset_index().melt("t", var_name="curve")
RANDOM = np.random.default_rng(0)


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).output


def saved(function, *arrays, **named):
    stream = io.BytesIO()
    function(stream, *arrays, **named)
    return stream.getvalue()


def sheets(stream):
    with pd.ExcelWriter(stream) as book:
        for name in ("one", "two"):
            WIDE.to_excel(book, sheet_name=name)


def test_show_says_what_was_read_and_why_and_draws_it(tmp_path):
    file = tmp_path / "plate.csv"
    file.write_text("Run 7\n\n" + WIDE.assign(Temp=37.0).to_csv())
    said = command("show", file, "--out", tmp_path / "seen")
    for part in ("5: a, b, c, d, e", "12 points of t, from 0 to 5.5", "skipped 'Temp'", "line 3"):
        assert part in said
    assert sorted(p.name for p in tmp_path.rglob("*.*")) == ["curves.png", "plate.csv"]


# A file, and a value for each flag whose advice does not spell one out.
REFUSED = [
    (f"OD\n{WIDE.to_csv()}\nGFP\n{WIDE.to_csv()}", {"block": ["1", "2", "OD", "GFP"]}),
    (saved(sheets), {"sheet": ["one", "two"]}),
    ("t;a\n" + "".join(f"{k};{k + 1},{k:03}\n" for k in range(6)), {"decimal": [",", "."]}),
    ("date,a\n" + "".join(f"0{k}/02/2024,{k * k}\n" for k in range(1, 7)), {}),
    ("".join(f"{k * k},{k**3},{2**k}\n" for k in range(1, 9)), {}),
    (saved(np.savetxt, RANDOM.normal(size=(20, 20))), {}),
    (saved(np.savetxt, np.c_[np.ones(5), Y / 10 + 5]), {}),
    (WIDE.assign(group=np.repeat(["u", "v"], 6)).to_csv(), {}),
    (
        LONG.assign(extra=LONG["value"] ** 2).to_csv(index=False),
        {"columns": ["curve,t,value"], "value": ["value"]},
    ),
    (saved(np.savez, A=Y, B=Y), {"arrays": ["A", "A,B"]}),
    (saved(np.savez, X=np.stack([Y.T, Y.T])), {}),
    (saved(np.savez, Y=Y, one=T, other=2 * T), {}),
    (saved(np.savez, Y=RANDOM.normal(size=(30, 6)), place=np.arange(30.0)), {}),
    (b"\xff\xfet,a\n0,1\n1,2\n2,4\n3,1\n4,0\n ", {"encoding": ["cp1252"]}),
]


@pytest.mark.parametrize(("content", "values"), REFUSED, ids=range(len(REFUSED)))
def test_the_advice_of_a_refusal_works(tmp_path, monkeypatch, content, values):
    monkeypatch.setattr(wb.Curves, "plot", lambda *_: Figure())
    file = tmp_path / "in.dat"
    file.write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(wb.InputError) as refusal:
        command("show", file)
    tried = 0
    for flag, *spelt in re.findall(
        r"--(\w+)(?: ([\w,-]+))?(?: or (?!--)([\w-]+))?", str(refusal.value)
    ):
        for value in values.get(flag, filter(None, spelt)):
            assert "Drew" in command("show", file, f"--{flag}", value, "--out", tmp_path / "a.svg")
            tried += 1
    assert tried


def test_names_with_apostrophes_survive_align_and_apply(tmp_path):
    names = ["'a", "'=b", "''+c", "=d", "'90"]
    file = tmp_path / "in.npz"
    np.savez(file, values=Y, t=T, names=names)
    command(
        "align", file, "--method", "least-squares-shift", "--out", tmp_path / "fit", "--no-figures"
    )
    command("apply", tmp_path / "fit", file, "--out", tmp_path / "once.csv")
    command("apply", tmp_path / "fit", tmp_path / "once.csv", "--out", tmp_path / "twice.csv")
    for written in ("fit/aligned.csv", "twice.csv"):
        assert list(wb.read_curves(tmp_path / written).names) == names
