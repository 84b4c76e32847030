import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

import numpy as np
import yaml

import warpbench as wb
from warpbench.cli.scaffold import lay_down
from warpbench.external import plugins
from warpbench.methods import built_ins
from warpbench.study.config.loading import load
from warpbench.study.plan.jobs import Folders
from warpbench.study.plan.planner import Planner

ROOT = Path(__file__).parents[1]
JOINT = [name for name, method in built_ins().items() if method.channels]
CYCLIC = [name for name, method in built_ins().items() if method.cycles]
BUDGETS = {
    "bayes-importance": {"n_samples": 1500, "n_draws": 40},
    "bayes-smc": {"n_runs": 2, "n_particles": 64, "n_moves": 6, "n_draws": 40},
}


def fit(method, curves, t=None, **parameters):
    return wb.register(curves, t, method=method, **(BUDGETS.get(method, {}) | parameters))


def bump(t, centre, width):
    return np.exp(-0.5 * ((t - centre) / width) ** 2)


def four_peaks(warp_sd=0.03, height_sd=0.0, noise_sd=0.01):
    """Times from 0 to 2, and eight curves with peaks at 0.4, 0.8, 1.15 and 1.6."""
    rng = np.random.default_rng(0)
    t = np.linspace(0, 2, 121)
    inverses = t + rng.normal(0, warp_sd, (8, 2)) @ np.sin(np.pi / 2 * np.outer([1, 2], t))
    heights = [1, 0.6, 1.4, 0.8] * rng.lognormal(0, height_sd, (8, 1, 4))
    values = np.sum(
        heights * bump(inverses[..., None], np.array([0.4, 0.8, 1.15, 1.6]), 0.055), axis=2
    )
    return t, values + rng.normal(0, noise_sd, values.shape)


def rms(x):
    return float(np.sqrt(np.mean(np.square(x))))


def numerical_gradient(function, x, step=1e-6):
    """Central differences, with the entries of x along the last axis of the result."""
    slopes = [
        (function(x + step * e) - function(x - step * e)) / (2 * step) for e in np.eye(len(x))
    ]
    return np.stack(slopes, axis=-1)


def run(module, *arguments, cwd=None, ok=True, env=None):
    command = [sys.executable, "-m", module, *map(str, arguments)]
    done = subprocess.run(
        command, cwd=cwd, capture_output=True, text=True, env=os.environ | (env or {})
    )
    assert (done.returncode == 0) == ok, done.stdout + done.stderr[-4000:]
    return done.stdout + done.stderr


def made_fit(curves, warps, aligned, template, method, period=None):
    """A `Registration` of given warps, which no method of ours estimated."""
    return wb.Registration(
        curves, warps, aligned, template, converged=True, details={}, method=method, period=period
    )


def code_blocks(page):
    """The language and the text of each fenced block of a Markdown page."""
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def follow(page, folder):
    """Do in a folder what a tutorial says, and return all that was printed.

    A block whose first line is a file's name is saved as that. Blocks of sh and Python are run.
    """
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    interpreters = {"sh": ["bash", "-e", "-c"], "python": [sys.executable, "-c"]}
    printed = ""
    for language, code in code_blocks(page):
        file_name = re.match(r"# (\S+)\n", code)
        if file_name:
            (folder / file_name[1]).write_text(code)
        elif language in interpreters:
            done = subprocess.run(
                [*interpreters[language], code],
                cwd=folder,
                env=os.environ | {"PATH": path},
                capture_output=True,
                text=True,
            )
            assert done.returncode == 0, code + done.stdout + done.stderr[-4000:]
            printed += done.stdout + done.stderr
    return printed


def assert_compiles(folder, body):
    """As the body of a LaTeX document without any package."""
    document = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (folder / "all.tex").write_text(document)
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]


@contextmanager
def serving(folder, monkeypatch):
    """A folder's address on loopback, and the paths that it is asked for."""
    asked = []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            asked.append(self.path)

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("pooch.core.time.sleep", lambda _: None)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as http:
        Thread(target=http.serve_forever, args=(0.01,)).start()
        try:
            yield f"http://127.0.0.1:{http.server_port}/", asked
        finally:
            http.shutdown()


def workflow(folder, study, **config):
    """A workflow folder whose `benchmark` is the given small study."""
    lay_down(folder)
    (folder / "config/studies/benchmark.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    # Every run checks the gate's study too, which imports all methods.
    gate = small_study(["none"], tables={})
    (folder / "config/studies/regression.yaml").write_text(yaml.safe_dump(gate))
    configure(folder, **config)
    return folder


def planned(settings, files=(), home=Path()):
    """The planner of a config, as the workflow makes it."""
    config, studies = load(settings, files, home)
    return Planner(config, studies, Folders(config.results, config.reports), "a-run")


def spawn_fit_jobs(folder, prelude=""):
    """As on a cluster, make each `fit` job another Snakemake, which reads the Snakefile again.

    Snakemake spawns itself for a `run:` block. The shell runs `prelude` before the job.
    """
    shutil.copytree(ROOT / "src/warpbench/workflow/rules", folder / "rules")
    snakefile = folder / "Snakefile"
    rules = folder / "rules/scores.smk"
    snakefile.write_text(snakefile.read_text().replace(": RULES", ': "rules/main.smk"'))
    pattern = r"(?s)(rule fit:.*?)shell:\n(.*?)\n\n"
    text, count = re.subn(
        pattern, rf"\1run:\n        shell({prelude!r}\n\2)\n\n", rules.read_text()
    )
    assert count == 1
    rules.write_text(text)


def assert_named_code_loads(folder):
    """The figures and peers that a released folder's configs name."""
    for path in (folder / "config/studies").glob("*.yaml"):
        for figure in yaml.safe_load(path.read_text()).get("figures", {}).values():
            assert plugins.load("warpbench.report.figures." + figure["draw"].replace(".", ":"))
    for peer in yaml.safe_load((folder / "config/peers.yaml").read_text())["methods"].values():
        assert "command" in peer or plugins.load(peer["function"])


def configure(folder, **config):
    (folder / "config/config.yaml").write_text(yaml.safe_dump({"studies": ["benchmark"], **config}))


def small_study(methods=("none", "landmark"), **changes):
    return {
        "title": "Small",
        "defaults": {
            "replicates": 3,
            "methods": list(methods),
            "metrics": ["warp_rmse", "sync", "cpu_time"],
        },
        "experiments": {"bumps": {"scenario": "gaussian-bumps", "grid": {"n_curves": [4, 6]}}},
        "tables": {
            "means": {"caption": "Means", "rows": ["scenario", "method"], "metrics": ["warp_rmse"]}
        },
    } | changes
