"""The manual's leaderboard, written from the published results."""

from collections.abc import Iterable, Sequence

import pandas as pd

from warpbench.report.layout import number
from warpbench.scorecard import tables
from warpbench.scorecard.findings import SIGNS, share, with_interval
from warpbench.scorecard.records import Record, published_records
from warpbench.scorecard.running import REFERENCE
from warpbench.scorecard.suites import REAL, SIMULATED, load_suite
from warpbench.sources.package import PACKAGE

# The real sets that the page also averages by field.
_FIELDS = {"human gait": ["gait", "walking"], "batch processes": ["dryer", "nylon"]}
# A table of families is split, so that it fits a page.
_FAMILIES_PER_TABLE = 8
_PAGE = PACKAGE / "report/templates/leaderboard.md"


def leaderboard_page() -> str:
    """The page, in Markdown."""
    quick = published_records("quick")
    standard = published_records("standard")
    quick_scores = tables.all_scores(quick.values())
    on_quick = quick_scores[quick_scores["kind"] == SIMULATED]
    on_real = quick_scores[quick_scores["kind"] == REAL]
    standard_scores = tables.all_scores(standard.values())
    on_standard = standard_scores[standard_scores["kind"] == SIMULATED]
    return _PAGE.read_text(encoding="utf-8").format(
        reference=REFERENCE,
        standard=load_suite("standard").title,
        quick=load_suite("quick").title,
        only_in_quick=", ".join(f"`{name}`" for name in sorted(quick.keys() - standard.keys())),
        standard_ranking=_ranking(on_standard, tables.seen_data(standard, SIMULATED)),
        quick_ranking=_ranking(on_quick, tables.seen_data(quick, SIMULATED)),
        families=_families(tables.by_family(on_standard), tables.by_family(on_quick)),
        fields=_fields(on_real, tables.seen_data(quick, REAL)),
        versions=_versions(quick.values()),
    )


def _ranking(scores: pd.DataFrame, seen: dict[str, str]) -> str:
    rows = []
    for row in tables.ranking(scores).itertuples():
        further = [f"{row.harmed:.0%}", str(row.failed), number(row.cpu, 2)]
        rows.append([*_standing(row, seen), *further])
    return _table(["Method", "Rank", "Error", "Harm", "Failed", "CPU time"], rows)


def _standing(row: pd.Series, seen: dict[str, str]) -> list[str]:
    """The cells of a method's name, rank and error."""
    name = f"`{row.Index}` {SIGNS[seen[row.Index]]}".strip()
    rank = f"{row.rank} ({row.rank_low} to {row.rank_high})"
    return [name, rank, with_interval(row.error, row.low, row.high)]


def _families(on_standard: pd.DataFrame, on_quick: pd.DataFrame) -> str:
    """Tables of the errors by family. Those of a method with only the quick suite are in italics."""
    errors = on_standard.combine_first(on_quick).reindex(on_standard.index)
    # The products put the methods in the order of their geometric means.
    methods = errors.prod().sort_values().index
    parts = []
    for start in range(0, len(errors), _FAMILIES_PER_TABLE):
        some = errors.iloc[start : start + _FAMILIES_PER_TABLE]
        rows = []
        for method in methods:
            cells = _with_least_in_bold(some, method)
            if method not in on_standard:
                cells = [f"*{cell}*" for cell in cells]
            rows.append([f"`{method}`", *cells])
        parts.append(_table(["Method", *some.index], rows))
    return "\n\n".join(parts)


def _fields(scores: pd.DataFrame, seen: dict[str, str]) -> str:
    """The ranking on real data, with the error on each set and its geometric mean in each field."""
    by_set = tables.by_family(scores)
    by_field = {
        field: by_set.loc[sets].prod() ** (1 / len(sets)) for field, sets in _FIELDS.items()
    }
    errors = pd.concat([pd.DataFrame(by_field).T, by_set])
    rows = []
    for row in tables.ranking(scores).itertuples():
        rows.append([*_standing(row, seen), *_with_least_in_bold(errors, row.Index)])
    return _table(["Method", "Rank", "Error", *errors.index], rows)


def _with_least_in_bold(errors: pd.DataFrame, method: str) -> list[str]:
    """A method's error in each row of `errors`, in bold where it prints the same as the row's least."""
    cells = []
    for _, of_methods in errors.iterrows():
        text = share(of_methods[method])
        cells.append(f"**{text}**" if text == share(of_methods.min()) else text)
    return cells


def _versions(records: Iterable[Record]) -> str:
    rows = []
    for record in records:
        # The method's own package comes first.
        package, version = next(iter(record.versions.items()))
        settings = [f"{key} = {value}" for key, value in record.settings.get("params", {}).items()]
        rows.append(
            [f"`{record.method}`", f"{package} {version}", ", ".join(settings) or "defaults"]
        )
    return _table(["Method", "Version", "Settings"], rows)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
