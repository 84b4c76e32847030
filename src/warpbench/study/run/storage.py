"""Reading intermediate results, which a full disk or a copy may have cut short."""

import json
from pathlib import Path
from typing import Any

from warpbench.core.errors import InputError


def damaged(path: str | Path, reason: object) -> InputError:
    """The error for a result file that cannot be trusted."""
    return InputError(f"{path} is damaged or incomplete ({reason}). Delete it and run again.")


def read_json(path: str) -> Any:
    """A result file, or an error that names it if it was cut short."""
    try:
        return json.loads(Path(path).read_bytes())
    except ValueError as error:
        raise damaged(path, error) from None
