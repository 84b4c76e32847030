"""Does `snakemake regression` catch small faults? python scripts/plant_faults.py [NAME...]

Each fault is planted alone in a scratch copy of the source, and the real target is run on it. A fault
counts as caught only if scores moved: a crash proves nothing about the tolerances.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from warpbench.cli.scaffold import lay_down

PACKAGE = Path(__file__).resolve().parents[1] / "src/warpbench"

# Method → what is wrong, the file, the right text and the wrong text.
METHODS = {
    "none": (
        "half-sample offsets",
        "none.py",
        "np.zeros(len(task.values))",
        "np.arange(len(task.values)) % 2 / 2 / len(task.grid)",
    ),
    "periodogram": (
        "a period one sample short",
        "periodogram.py",
        "turns * len(task.grid) / (len(task.grid) - 1)",
        "turns",
    ),
    "least-squares-shift": (
        "the sub-sample step reversed",
        "least_squares_shift.py",
        "best - parabola_vertex",
        "best + parabola_vertex",
    ),
    "landmark": ("median targets", "landmark.py", "np.nanmean(times", "np.nanmedian(times"),
    "continuous": (
        "a reversed warp",
        "continuous.py",
        "Estimate(warps,",
        "Estimate(2 * grid - warps,",
    ),
    "moments": (
        "a one-sample offset",
        "moments/criterion.py",
        "curves[rows[i], j]",
        "curves[rows[i], max(j - 1, 0)]",
    ),
    "structural-expectation": (
        "squared changes",
        "structural_expectation/__init__.py",
        "np.abs(np.diff(values))",
        "np.diff(values) ** 2",
    ),
    "npmle": (
        "a triangular kernel",
        "npmle/kernel_mean.py",
        "(offsets / reach) ** 2",
        "np.abs(offsets / reach)",
    ),
    "dtw": (
        "a half-sample offset",
        "dtw.py",
        "positions / counts / cells",
        "np.minimum((positions / counts + 0.5) / cells, 1)",
    ),
    "elastic": (
        "a dropped square root",
        "shared/srsf_refinement.py",
        "np.sqrt(np.sqrt(size))",
        "np.sqrt(size)",
    ),
    "bayes-importance": (
        "a lost factor of two",
        "bayes/importance.py",
        "/ (2 * noise_variance)",
        "/ noise_variance",
    ),
    "bayes-smc": (
        "a dropped square root",
        "bayes/likelihood.py",
        "np.sqrt(slopes[j] * scale)",
        "slopes[j] * scale",
    ),
}
# Metric → a method that has it, what is wrong, the file, the right text and the wrong text.
METRICS = {
    "warp_rmse": (
        "none",
        "a dropped square root",
        "truth.py",
        "np.sqrt(time_average(c.fit.t, (ours - true) ** 2).mean())",
        "time_average(c.fit.t, (ours - true) ** 2).mean()",
    ),
    "weighted_warp_rmse": (
        "none",
        "squared weights",
        "truth.py",
        "np.abs(np.gradient(c.true_template, t))",
        "np.gradient(c.true_template, t) ** 2",
    ),
    "fisher_rao": (
        "none",
        "the sine of the arc",
        "../core/sphere.py",
        "2 * np.arctan2(norm(a - b), norm(a + b))",
        "np.sin(2 * np.arctan2(norm(a - b), norm(a + b)))",
    ),
    "template_mise": (
        "none",
        "the grid ignored",
        "truth.py",
        "time_average(c.fit.t, (c.template - c.true_template) ** 2)",
        "np.mean((c.template - c.true_template) ** 2)",
    ),
    "population_mise": (
        "none",
        "the sample's template",
        "truth.py",
        "c.template - c.truth.template",
        "c.template - c.true_template",
    ),
    "shift_rmse": (
        "none",
        "errors about their mean",
        "truth.py",
        "np.sqrt(np.mean(c.shift_errors**2))",
        "np.std(c.shift_errors)",
    ),
    "shift_rmse_bound": (
        "none",
        "one sample too few",
        "truth.py",
        "len(c.fit.t) * np.mean",
        "(len(c.fit.t) - 1) * np.mean",
    ),
    "gross_error_share": (
        "none",
        "one side only",
        "truth.py",
        "np.abs(c.shift_errors) >",
        "c.shift_errors >",
    ),
    "shift_mise": (
        "periodogram",
        "1 for Silverman's 1.06",
        "density.py",
        "float(1.06 *",
        "float(1.0 *",
    ),
    "noise_sd_ratio": (
        "npmle",
        "an inverted ratio",
        "truth.py",
        "estimate / c.truth.noise_sd",
        "c.truth.noise_sd / estimate",
    ),
    "warp_coverage": (
        "bayes-importance",
        "a 90% band",
        "truth.py",
        "[0.025, 0.975]",
        "[0.05, 0.95]",
    ),
    "inverse_coverage": (
        "structural-expectation-paper",
        "a half-sample offset",
        "truth.py",
        "_share_within(t, low",
        "_share_within(t + t[1] / 2, low",
    ),
    "inverse_warp_coverage": (
        "structural-expectation-paper",
        "a reversed warp",
        "truth.py",
        "algebra.invert(t, c.truth.warps[c.scored])",
        "c.truth.warps[c.scored]",
    ),
    "sync": (
        "landmark",
        "unequal degrees of freedom",
        "observed.py",
        "after.var(axis=0)",
        "after.var(axis=0, ddof=1)",
    ),
    "fitted_sync": (
        "none",
        "no smoothing",
        "observed.py",
        "evaluate(fit.t, smooth(fit.t, fit.curves.values).values,",
        "evaluate(fit.t, fit.curves.values,",
    ),
    "sigma": (
        "none",
        "a dropped square root",
        "observed.py",
        "np.sqrt(np.mean((fit.curves.values - fitted) ** 2, axis=1))",
        "np.mean((fit.curves.values - fitted) ** 2, axis=1)",
    ),
    "distortion": (
        "landmark",
        "a reversed warp",
        "observed.py",
        "(slopes - 1)",
        "(1 / slopes - 1)",
    ),
    "amplitude_distance": (
        "landmark",
        "no knots between samples",
        "../core/srsf.py",
        "np.union1d(t, np.interp(t, warp, t))",
        "t",
    ),
    "best_draw_distance": (
        "bayes-importance",
        "half of the draws",
        "observed.py",
        "for warp in draws",
        "for warp in draws[::2]",
    ),
    "converged": (
        "none",
        "an inverted flag",
        "observed.py",
        "float(fit.converged)",
        "float(not fit.converged)",
    ),
}
FAULTS = {
    name: (name, what, f"methods/{file}", *texts) for name, (what, file, *texts) in METHODS.items()
}
FAULTS |= {
    name: (method, what, f"metrics/{file}", *texts)
    for name, (method, what, file, *texts) in METRICS.items()
}


def regression(folder: Path, method: str) -> subprocess.CompletedProcess[str]:
    """Run the gate for one method, on the source in `folder`."""
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "regression",
        "--cores",
        "1",
        "--config",
        f"only_methods=[{method}]",
    ]
    environment = os.environ | {"PYTHONPATH": str(folder / "src")}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def main(names: list[str]) -> int:
    """Plant each fault in turn. Returns how many went unnoticed."""
    missed = 0
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        lay_down(folder)
        shutil.copytree(PACKAGE, folder / "src/warpbench")
        if (clean := regression(folder, ",".join({FAULTS[name][0] for name in names}))).returncode:
            sys.exit(f"The gate fails even without a fault:\n{clean.stdout}")
        for name in names:
            method, what, file, right, wrong = FAULTS[name]
            path = folder / "src/warpbench" / file
            source = path.read_text(encoding="utf-8")
            if source.count(right) != 1:
                sys.exit(f"{name}: {file} no longer has exactly one {right!r}")
            path.write_text(source.replace(right, wrong), encoding="utf-8")
            moved = [
                line
                for line in regression(folder, method).stdout.splitlines()
                if line.endswith(" moved")
            ]
            path.write_text(source, encoding="utf-8")
            count = sum(name in line.split() for line in moved)
            missed += not count
            print(
                f"{'caught' if count else 'MISSED'}  {name}: {what} ({count} scores moved)",
                flush=True,
            )
    return missed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or list(FAULTS)) > 0)
