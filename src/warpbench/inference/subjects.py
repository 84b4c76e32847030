"""Which column of the curves' labels says whose they are."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from warpbench.core.errors import InputError, listing
from warpbench.numerics.arrays import Array

# What may follow a noun in a column's name, as in "subjects", "subject_id" or "Subject no.".
_NUMBERED = r"s?([ _.]?(id|name|no|nr|num|number|code|index))?\.?"
_SUBJECT = re.compile(
    r"(subject|subj|sub|individual|patient|participant|person|volunteer|child|speaker|donor|animal"
    rf"|mouse|rat){_NUMBERED}",
    re.IGNORECASE,
)
# Such a column numbers the subjects if it repeats, and otherwise the curves.
_ID = re.compile(r"[ps]?id", re.IGNORECASE)
# A name such as "site_id" or "animalID", which identifies something that may be the subject.
_SOME_ID = re.compile(r".*([ _.]id|[a-z]I[dD])")
# A column that counts the curves of one subject. So there are subjects, but it does not hold them.
_TRIAL = re.compile(
    r"(trial|rep|replicate|repeat|repetition|run|take|attempt|sweep|session|visit|block|day|stride|step"
    rf"|cycle|beat){_NUMBERED}",
    re.IGNORECASE,
)
# A column that describes the subjects, and does not identify them.
_TRAIT = re.compile(
    r"(group|class|condition|treatment|cohort|sex|gender|side|age|height|weight|mass|bmi|dose|year|note"
    r"|comment|remark)s?([\W_].*)?",
    re.IGNORECASE,
)
# The start of a curve's name such as "S01_trial2" or "sub-07/left".
_IN_A_NAME = re.compile(r"(s|p|sub|subj|subject|patient|participant)[ _-]?\d+(?=\D)", re.IGNORECASE)
_WITH_DECIMALS = re.compile(r"-?\d*\.\d*[1-9].*")
_NUMBER_OR_EMPTY = re.compile(r"[-\d.]*")
# Two groups of two need this many subjects. A column with fewer labels is a factor, unless trials are
# counted.
_MIN_SUBJECTS = 4


def subject_column(
    columns: Mapping[str, Array], names: Sequence[str], groups: Array | None = None
) -> str | None:
    """The column that holds the subjects, or None if each curve is a subject of its own.

    Args:
        columns: For each column, a text for each curve.
        names: The curves' names.
        groups: Each curve's group. A column that equals it is passed over, so that subjects can be
            compared with each other by their trials.

    Raises:
        InputError: If that is unclear, or if only the curves' names tell of subjects.
    """
    found = named_subject_column(columns, names, groups)
    if found is None and not any(map(_SUBJECT.fullmatch, columns)):
        _refuse_subjects_in_names(names, groups)
    return found


def named_subject_column(
    columns: Mapping[str, Array], names: Sequence[str], groups: Array | None = None
) -> str | None:
    """The column whose name says that it holds the subjects, or None.

    Raises:
        InputError: If two such columns differ, or if there is none but another could be it.
    """
    candidates = {}
    for name, labels in columns.items():
        holds_the_groups = groups is not None and (labels == groups).all()
        if _repeats(labels) and not holds_the_groups:
            candidates[name] = labels
    named = [name for name in candidates if _SUBJECT.fullmatch(name) or _ID.fullmatch(name)]
    partitions = {_partition(candidates[name]) for name in named}
    if len(partitions) == 1:
        return named[0]
    # A column is named for the subjects, but has one curve for each, or one subject, or is the groups.
    if not named and any(map(_SUBJECT.fullmatch, columns)):
        return None
    has_trials = any(map(_TRIAL.fullmatch, columns))
    suspects = named or [
        name
        for name, labels in candidates.items()
        if _could_be_subjects(name, labels, names, has_trials)
    ]
    if suspects:
        shown = listing([repr(name) for name in suspects])
        raise InputError(
            f"{shown} could hold the subjects, whose curves are no independent evidence. Name the column "
            "with subjects= (--subjects), or give 'none' if each curve is a subject of its own"
        )
    return None


def _refuse_subjects_in_names(names: Sequence[str], groups: Array | None) -> None:
    """Refuse curves whose names all start with a subject, as in "S01_trial2", if a subject repeats.

    They pass if those subjects are the groups that are compared.
    """
    matches = [_IN_A_NAME.match(name) for name in names]
    starts = np.array([match[0] for match in matches if match])
    if len(starts) < len(names) or not _repeats(starts):
        return
    if groups is None or _partition(starts) != _partition(groups):
        raise InputError(
            f"names such as {names[0]!r} suggest several curves of each subject, which are no independent "
            "evidence. Give each curve's subject with subjects= (a column of --groups), or 'none' if "
            "each curve is a subject of its own"
        )


def _repeats(labels: Array) -> bool:
    """Whether there are several labels, and one of them comes more than once."""
    given = labels[labels != ""]
    return 1 < len(set(given)) < len(given)


def _partition(labels: Array) -> bytes:
    """A key that is the same for any two columns that sort the curves alike."""
    _, first_rows, label_numbers = np.unique(labels, return_index=True, return_inverse=True)
    return bytes(first_rows[label_numbers].tobytes())


def _could_be_subjects(column: str, labels: Array, names: Sequence[str], has_trials: bool) -> bool:
    """Whether a column with repeated labels, whose name does not say so, might hold the subjects.

    Trials, traits and numbers with decimals do not. Any other might if its name ends in "id" as a word, or
    if the table `has_trials`. Failing that it needs at least `_MIN_SUBJECTS` different labels, which are
    text or are parts of the curves' names between slashes.
    """
    if _TRIAL.fullmatch(column) or _TRAIT.fullmatch(column):
        return False
    is_measurement = any(map(_WITH_DECIMALS.fullmatch, labels))
    if is_measurement:
        return False
    if has_trials or _SOME_ID.fullmatch(column):
        return True
    is_in_names = all(label in name.split("/") for label, name in zip(labels, names, strict=True))
    is_text = not all(map(_NUMBER_OR_EMPTY.fullmatch, labels))
    return (is_text or is_in_names) and len(set(labels)) >= _MIN_SUBJECTS
