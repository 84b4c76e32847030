"""From config files to the validated config, and the choice of the studies to load."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from warpbench.core.errors import InputError
from warpbench.methods import method_names
from warpbench.study.config import documents
from warpbench.study.config.assembly import ADDITIONS, joined_studies, load_study, read_study_file
from warpbench.study.config.checking import require_known
from warpbench.study.config.documents import Key, Origin, errors_at
from warpbench.study.config.model import Config, Study
from warpbench.study.config.places import study_names


def load(
    settings: Mapping[str, Any],
    files: Iterable[Any] = (),
    home: Path = Path(),
    targets: Collection[str] | None = (),
) -> tuple[Config, dict[str, Study]]:
    """The config, and its studies by name.

    Args:
        settings: The config as Snakemake has merged it.
        files: The config files that it was merged from. They serve only to say where a mistake is.
        home: The workflow's folder. A file that is not in the working directory is looked for there.
        targets: Snakemake's targets. A study among them is loaded even if the config does not name
            it. None means that they are not known yet, and then `only_methods` is not checked.
    """
    document = documents.with_numbers(settings)
    origins: list[Origin] = [(document, "--config", ())]
    for file in files:
        own_part = documents.surviving(documents.read(Path(file)), document)
        origins.append((own_part, str(file), ()))
    config = documents.validated(Config, document, origins)
    for section in (config.regression, *config.metrics.values()):
        section.resolve(home)

    available = study_names(config.overrides, home)
    _check_study_names(config, available, origins)
    targeted = [name for name in available if name in (targets or ())]
    wanted = dict.fromkeys([*config.loaded_studies, *targeted])
    studies = {name: load_study(name, config, origins, home) for name in wanted}
    if targets is not None and config.only_methods:
        for name in _further_studies_for_only_methods(config, studies, available, home):
            config.studies = [*config.studies, name]
            studies[name] = load_study(name, config, origins, home)
        _check_only_methods(config, studies, origins)
    return config, studies


def written_study(name: str, config: Config, home: Path) -> dict[str, Any]:
    """A study as its file and the config's overrides have it, unchecked. Empty if it cannot be read."""
    try:
        own, _ = read_study_file(name, home)
    except InputError:  # The mistake is reported when that study is asked for.
        return {}
    return documents.merged(own, config.overrides.get(name, {}))


def _check_study_names(config: Config, available: Sequence[str], origins: Sequence[Origin]) -> None:
    """Refuse any mention of a study that does not exist."""
    mentions: dict[Key, Iterable[str]] = {
        ("studies",): config.studies,
        ("extra_studies",): config.extra_studies,
        ("overrides",): config.overrides,
        ("regression", "study"): [config.regression.study],
    }
    for group in (*ADDITIONS, "metrics"):
        for name, added in getattr(config, group).items():
            mentions[group, name, "joins"] = joined_studies(added)
    for key, names in mentions.items():
        with errors_at(key, origins):
            require_known("study", names, available)


def _further_studies_for_only_methods(
    config: Config, studies: Mapping[str, Study], available: Sequence[str], home: Path
) -> list[str]:
    """The further studies to load, so that each of `only_methods` has a study that configures it.

    They are sought only for names that no loaded study runs and that are no built-in method's.
    """
    missing = set(config.only_methods or ()) - _running_methods(studies) - set(method_names())
    if not missing:
        return []
    further = []
    for name in available:
        configured = written_study(name, config, home).get("methods")
        if name not in studies and isinstance(configured, dict) and missing & configured.keys():
            further.append(name)
    return further


def _check_only_methods(
    config: Config, studies: Mapping[str, Study], origins: Sequence[Origin]
) -> None:
    """Refuse a method in `only_methods` that no study would run."""
    running = _running_methods(studies)
    for name in config.only_methods or []:
        if name in config.methods and not config.methods[name].is_available:
            reason = f"{name!r} cannot run, since the command that it requires fails"
            raise documents.located(("methods", name, "requires"), origins, reason)
        if name in config.methods and name not in running:
            reason = f"{name!r} joins none of the chosen studies"
            raise documents.located(("methods", name, "joins"), origins, reason)
        with errors_at(("only_methods",), origins):
            require_known("method", [name], sorted(running))


def _running_methods(studies: Mapping[str, Study]) -> set[str]:
    return {name for study in studies.values() for name in study.running_methods}
