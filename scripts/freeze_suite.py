"""Write the checksums of a new version of a suite: python scripts/freeze_suite.py quick"""

import json
import sys

from warpbench.core.files import write_text
from warpbench.scorecard.suites import FOLDER, checksums_of, load_suite

# Checksums are stored with this many significant digits, and compared to eight.
DIGITS = 12


def freeze(name: str) -> None:
    suite = load_suite(name)
    if any(data_set.name in suite.checksums for data_set in suite.data_sets):
        sys.exit(f"The {suite.title}, is frozen. Raise the version in {name}.yaml first.")
    lines = []
    for data_set in suite.data_sets:
        checksums = checksums_of(data_set.draw())
        rounded = {key: [float(f"{x:.{DIGITS}g}") for x in pair] for key, pair in checksums.items()}
        lines.append(f" {json.dumps(data_set.name)}: {json.dumps(rounded)}")
    write_text(FOLDER / f"{name}.checksums.json", "{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    freeze(sys.argv[1])
