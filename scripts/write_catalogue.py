"""Write the manual's catalogue from the docstrings: python scripts/write_catalogue.py"""

import re
from pathlib import Path

import numpy as np
from PIL import Image

import warpbench as wb
from warpbench.catalogue.docstrings import parsed
from warpbench.catalogue.entries import KINDS, Entry, Setting
from warpbench.methods import built_in
from warpbench.plots.axes import draw_curves, new_figure
from warpbench.scenarios import SHARED_PARAMETERS

DOCS = Path(__file__).resolve().parents[1] / "docs"
PICTURES = DOCS / "images/scenarios"
SOURCE_NOTE = (
    "<!-- scripts/write_catalogue.py writes this page from the docstrings. Edit those. -->"
)
N_CURVES_DRAWN = 6
# With so few colours a picture takes about 15 kB.
N_COLOURS = 32


def methods_page() -> str:
    parts = [
        "# Methods",
        SOURCE_NOTE,
        "Give a parameter to `register` as a keyword, or to `align` as `--set NAME=VALUE`. Times and "
        "widths are in the units of your curves. A default of null is chosen from the data, or means none. "
        "[The overview](../explanation/methods.md) says when to use each method.",
    ]
    for entry in all_of("methods"):
        parts += definition(entry)
        if entry.parameters:
            parts.append(parameter_table(entry.parameters))
        function = built_in(entry.name).function
        result = parsed(function.__doc__).returns
        if result:
            parts.append(f"**Returns.** {markdown(result)}")
    return "\n\n".join(parts) + "\n"


def scenarios_page() -> str:
    entries = all_of("scenarios")
    shared = [f"| `{name}` | {markdown(text)} |" for name, text in SHARED_PARAMETERS.items()]
    parts = [
        "# Scenarios",
        SOURCE_NOTE,
        "A scenario is a recipe for simulated curves whose true warps are known. `warpbench describe NAME` "
        "prints any entry of this page, and `warpbench simulate NAME` [writes its data as CSV]"
        "(../guides/extending.md#the-data-in-r-or-matlab).",
        as_list(entries[0].notation),
        "Every scenario takes these four parameters.",
        "\n".join(["| Parameter | Meaning |", "|---|---|", *shared]),
        f"Each picture shows {N_CURVES_DRAWN} curves at the defaults with the template in black, and how "
        "far their true warps move time. Of several channels it shows the first.",
    ]
    for entry in entries:
        common = [x for x in entry.parameters if x.name in SHARED_PARAMETERS]
        own = [x for x in entry.parameters if x.name not in SHARED_PARAMETERS]
        defaults = ", ".join(f"`{setting.name}` = {setting.default}" for setting in common)
        parts += definition(entry)
        parts.append(
            f"![Curves and true warps of {entry.name}](../images/scenarios/{entry.name}.png)"
        )
        parts.append(f"By default {defaults}.")
        if own:
            parts.append(parameter_table(own))
    return "\n\n".join(parts) + "\n"


def metrics_page() -> str:
    entries = all_of("metrics")
    parts = [
        "# Metrics",
        SOURCE_NOTE,
        "A metric is a score of one fit. `wb.score(fit, sample)` takes all that apply, `wb.metric_names()` "
        "lists them, and `warpbench describe NAME` prints any entry of this page. `details.<key>` is the "
        "mean of a number in the fit's details. In studies, `details.warned` is 1 if the fit warned.",
        as_list(entries[0].notation),
    ]
    for entry in entries:
        parts += definition(entry)
    return "\n\n".join(parts) + "\n"


def all_of(kind: str) -> list[Entry]:
    return [KINDS[kind].entry(name) for name in KINDS[kind].names()]


def definition(entry: Entry) -> list[str]:
    return [f"## `{entry.name}`", *map(markdown, (entry.summary, *entry.paragraphs))]


def as_list(text: str) -> str:
    """An item for each sentence."""
    sentences = re.split(r"(?<=\.) ", markdown(text))
    return "\n".join(f"- {sentence}" for sentence in sentences)


def parameter_table(settings: list[Setting]) -> str:
    rows = [f"| `{x.name}` | {x.default} | {markdown(x.meaning)} |" for x in settings]
    return "\n".join(["| Parameter | Default | Meaning |", "|---|---|---|", *rows])


def markdown(text: str) -> str:
    """Outside backticks, the signs of a formula are no markup."""
    pieces = text.split("`")
    pieces[::2] = [re.sub(r"([|*\[\]])", r"\\\1", piece) for piece in pieces[::2]]
    return "`".join(pieces)


def draw_scenario(name: str, path: Path) -> None:
    sample = wb.simulate(name, n_curves=N_CURVES_DRAWN)
    t = sample.curves.t
    values = np.atleast_3d(sample.curves.observed_values)[..., 0]
    template = sample.truth.template.reshape(len(t), -1)[:, 0]
    figure, axes = new_figure(1, 2, height=2.1, width_ratios=[2, 1])
    curves, warps = axes[0]
    draw_curves(curves, t, values, template)
    draw_curves(warps, t, sample.truth.warps - t)
    curves.set(xlabel="t", ylabel="y(t)")
    warps.set(xlabel="t", ylabel="γ(t) − t")
    figure.savefig(path, dpi=100)
    Image.open(path).convert("RGB").quantize(N_COLOURS, Image.Quantize.FASTOCTREE).save(path)


PAGES = {
    "reference/methods.md": methods_page,
    "reference/scenarios.md": scenarios_page,
    "reference/metrics.md": metrics_page,
}

if __name__ == "__main__":
    for file, page in PAGES.items():
        (DOCS / file).write_text(page(), encoding="utf-8")
    for scenario in wb.scenario_names():
        draw_scenario(scenario, PICTURES / f"{scenario}.png")
