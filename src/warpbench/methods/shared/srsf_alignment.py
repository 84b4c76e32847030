"""Moved."""

from warpbench.numerics.elastic.aligner import Aligner as Aligner
from warpbench.numerics.elastic.aligner import pilot_warps as pilot_warps
