"""Dividing a method's data sets among jobs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from math import ceil


@dataclass
class Batch:
    """Data sets that one job fits, and their `share` of the method's work.

    An experiment's data sets are numbered replicate by replicate, and within that cell by cell.
    `data_sets` has a range of those numbers for each experiment.
    """

    data_sets: dict[str, range] = field(default_factory=dict)
    share: float = 0.0


def divide(
    sizes: Mapping[str, Sequence[int]], replicates: Mapping[str, int], wanted: float
) -> list[Batch]:
    """About the `wanted` number of batches of nearly equal work, given the size of each cell.

    The work of a fit is taken to grow as the size of its data. A batch takes whole replicates as far
    as it can. So it has cells of all sizes, and needs few parts of the store of fits.
    """
    total = sum(sum(sizes[experiment]) * replicates[experiment] for experiment in sizes)
    n_batches = max(ceil(wanted - 1e-9), 1)  # Rounding error must not add a batch.
    batches: dict[int, Batch] = {}
    done = 0
    for experiment, number, size in _in_order(sizes, replicates):
        # A data set joins the batch in which the middle of its work falls: (done + size / 2) / total.
        # Both sides are doubled, to keep to whole numbers.
        batch_number = (2 * done + size) * n_batches // (2 * total)
        if batch_number not in batches:
            batches[batch_number] = Batch()
        batch = batches[batch_number]
        first = batch.data_sets[experiment].start if experiment in batch.data_sets else number
        batch.data_sets[experiment] = range(first, number + 1)
        batch.share += size / total
        done += size
    return list(batches.values())


def _in_order(
    sizes: Mapping[str, Sequence[int]], replicates: Mapping[str, int]
) -> Iterator[tuple[str, int, int]]:
    """Each data set's experiment, number and size."""
    for replicate in range(max(replicates.values())):
        for experiment, cell_sizes in sizes.items():
            if replicate < replicates[experiment]:
                for cell, size in enumerate(cell_sizes):
                    yield experiment, replicate * len(cell_sizes) + cell, size
