"""The page in a real browser, and the tables in real LaTeX.

By default on a small study. Set WARPBENCH_REPORTS to a run's reports folder to check that instead.
"""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from helpers import run, small_study, workflow

pytestmark = pytest.mark.slow
HOSTILE = r"""<script>alert(1)</script> 50% & $x_1^2$ \input{none} ~ {é中}"""
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    if "WARPBENCH_REPORTS" in os.environ:
        return Path(os.environ["WARPBENCH_REPORTS"]).resolve()
    study = small_study(["none", "landmark", "odd"], title=HOSTILE)
    study["methods"] = {"odd": {"method": "least-squares-shift", "labels": {"budget": HOSTILE}}}
    study["tables"] = {
        "benchmark": {
            "caption": HOSTILE,
            "rows": ["budget", "method", "n_curves"],
            "metrics": ["warp_rmse"],
        }
    }
    study["figures"] = {"cost": {"draw": "benchmark.cost", "caption": HOSTILE}}
    test = {"of": {"metric": "warp_rmse", "method": "odd"}, "over": {"method": "none"}, "below": 1}
    study["claims"] = [
        {"claim": HOSTILE, "each": ["n_curves"], "names": {"n_curves": HOSTILE}, **test}
    ]
    folder = workflow(tmp_path_factory.mktemp("report"), study)
    run("snakemake", "--cores", 2, cwd=folder)
    return folder / "reports"


@pytest.mark.skipif(not BROWSER, reason="needs Chromium")
def test_the_page_works_offline_and_sorts(reports):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=BROWSER, args=QUIET).new_page()
        trouble = []
        requests = []

        def note_and_dismiss(dialog):
            trouble.append(dialog.message)
            dialog.dismiss()

        page.on(
            "console",
            lambda message: trouble.append(message.text) if message.type == "error" else None,
        )
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", note_and_dismiss)
        page.on("request", lambda request: requests.append(request.url))
        page.goto((reports / "index.html").as_uri())
        widths = page.eval_on_selector_all(
            "img", "images => images.map(image => image.naturalWidth)"
        )
        assert len(widths) == len(list(reports.glob("figures/*.png"))) and min(widths) > 100

        table = page.locator("#table-benchmark table")
        orders = []
        for _ in range(2):
            table.get_by_role("button", name="warp RMSE").first.click()
            values = table.locator("tbody tr").evaluate_all(
                "rows => rows.map(r => r.querySelector('[data-value]').dataset.value)"
            )
            orders.append([float(value) for value in values if value != "nan"])
        assert orders[0] == sorted(orders[0]) == orders[1][::-1] != orders[1]
        page.set_viewport_size({"width": 360, "height": 740})
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert page.locator("svg.curves").count() == 2
        assert not trouble
        assert [url for url in requests if not url.startswith("data:")] == [page.url]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_tables_compile(reports, tmp_path):
    tables = "".join(path.read_text() for path in sorted(reports.glob("tables/*.tex")))
    assert r"\begin{longtable}" in tables
    preamble = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    (tmp_path / "all.tex").write_text(f"{preamble}\n{tables}\\end{{document}}")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"],
        cwd=tmp_path,
        capture_output=True,
    )
    assert done.returncode == 0, done.stdout[-1500:]
