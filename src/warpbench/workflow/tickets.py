"""What a rule needs to know of a job, and how that reaches the job's node.

On a cluster, Snakemake reads the Snakefile again for each job. The config may have been edited by
then, and planning takes time and memory. So the node only looks up the ticket that the run has issued.
"""

import json
from pathlib import Path
from typing import NamedTuple

from warpbench.core.errors import InputError
from warpbench.study.plan.limits import Cost
from warpbench.study.store.reuse import Forced

# A rule, and the values of its wildcards.
Key = tuple[str, ...]


class Ticket(NamedTuple):
    """What a rule needs to know of one job.

    Attributes:
        inputs: Its input files by kind. One kind is its spec, the JSON file that says what it does.
        cost: The time and the memory that it needs.
        forced: Whether the command forces it to fit again.
    """

    inputs: dict[str, list[str]]
    cost: Cost
    forced: Forced


def issue(path: Path, key: Key, ticket: Ticket) -> None:
    """Add a ticket to the run's file of them."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a", encoding="utf-8") as file:
        file.write(f"{json.dumps(key)}\t{json.dumps(ticket)}\n")


def look_up(path: Path, key: Key) -> Ticket:
    """One ticket from that file."""
    start = f"{json.dumps(key)}\t"
    if path.is_file():
        with path.open(encoding="utf-8") as file:
            for line in file:
                if line.startswith(start):
                    inputs, cost, forced = json.loads(line.removeprefix(start))
                    return Ticket(inputs, Cost(*cost), forced)
    raise InputError(f"the run has not planned {'/'.join(key)}: it is not in {path}")
