"""The main peak of each cycle of a recording whose rate and height may change.

The search has two steps. First it takes the tallest peaks that are most of a local cycle apart: the
regular peaks. Then it adds premature ones, such as an early heartbeat. A peak between two regular
ones is premature if it has their shape, and the usual cycle has no such peak at that place.
"""

from bisect import bisect, insort
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from warpbench.datasets.periods import relative_cycle_lengths
from warpbench.numerics.arrays import ROUNDING, Array

# All of these were set by judgement.
# The least distance of a regular peak from the next, and of a premature one, in local cycles.
_MIN_REGULAR_DISTANCE = 0.6
_MIN_PREMATURE_DISTANCE = 0.3
# A peak is tall if it has more than this share of the height of the regular peaks.
_MIN_RELATIVE_HEIGHT = 0.4
# The local height is the median over this many regular peaks.
_NEARBY_PEAKS = 9
# A peak's shape is taken over this share of a cycle on each side of it.
_SHAPE_HALF_WIDTH = 0.2
# The place of a peak within its cycle may vary by this share of the cycle.
_MAX_JITTER = 0.05
# A secondary peak, such as a T wave, is at least this share of a cycle from other peaks.
_MIN_SECONDARY_DISTANCE = 3 * _MAX_JITTER
# A premature peak must correlate with the usual shape by more than this.
_MIN_PREMATURE_CORRELATION = 0.5
# A peak that is far lower than the recording's others must do so by more than this.
_MIN_FAINT_CORRELATION = 0.8
# A peak is a twin of the regular ones if it passes both this relative height and this correlation.
# Twins are the same event, however regularly they alternate with the regular peaks.
_MIN_TWIN_HEIGHT = 0.88
_MIN_TWIN_CORRELATION = 0.95
# The recording is smoothed by a Gaussian of one part in this many of a cycle.
_SMOOTHING_PARTS = 100
# The main peaks are taken to point down if the troughs are more than this many times as large.
_MAX_TROUGH_RATIO = 1.2

# The distances from a main peak, in cycles, at which the usual cycle is described.
_OFFSETS = np.linspace(-_MIN_REGULAR_DISTANCE, _MIN_REGULAR_DISTANCE, 121)


@dataclass(frozen=True)
class Peaks:
    """The peaks of a recording, as indices of its samples.

    Attributes:
        main: One peak for each cycle.
        strays: Tall peaks between those, which would be cycles if they had the usual shape.
        length: The typical length of a cycle, in samples.
    """

    main: Array
    strays: Array
    length: float


def find_main_peaks(y: Array, length: float, polarity: str, length_is_given: bool = False) -> Peaks:
    """The peaks of cycles of about `length` samples.

    `polarity` says whether they point "up" or "down", or is "auto". An estimated length may span several
    cycles, and is then divided. One that the user gave is kept.
    """
    search = _Search(y, length, polarity)
    if not length_is_given:
        n_cycles = search.twins_in_a_cycle()
        if n_cycles > 1:
            search = _Search(y, length / n_cycles, polarity)
    return search.with_premature(twins_are_cycles=not length_is_given)


class _Search:
    """The peaks of one recording, for one length of cycle. A peak is the index of a sample.

    Attributes:
        length: The typical length of a cycle, in samples.
        half_width: How many samples on each side of a peak make up its shape.
        height: The recording above its baseline, with the main peaks pointing up.
        phase: The time of each sample, in cycles.
        candidates: All peaks above the baseline.
        regular: The tall candidates that are most of a cycle apart.
    """

    def __init__(self, y: Array, length: float, polarity: str) -> None:
        from scipy.signal import find_peaks

        self.length = length
        self.half_width = max(round(_SHAPE_HALF_WIDTH * length), 1)
        self.height = _above_baseline(y, length, polarity)
        local_length = length * relative_cycle_lengths(y, length)
        self.phase = np.cumsum(1 / local_length)
        self.candidates, _ = find_peaks(self.height, height=ROUNDING * np.ptp(y))
        self.regular = self._spaced(self.candidates, _MIN_REGULAR_DISTANCE)
        if len(self.regular):
            self.regular = self._tall_enough(self.regular)

    def twins_in_a_cycle(self) -> int:
        """How many peaks like the main one the usual cycle has, itself included."""
        if len(self.regular) < 2:
            return 1
        twins = self._irregular[self._are_twins(self._irregular)]
        min_distance = 2 * self._peak_width / self.length
        twins = self._spaced(twins, min_distance, taken=self.regular)
        twins_between_regular = np.diff(np.searchsorted(twins, self.regular))
        return 1 + int(np.median(twins_between_regular))

    def with_premature(self, twins_are_cycles: bool) -> Peaks:
        """The regular peaks, and those between them that are cycles of their own.

        Such a peak is clearly taller than the usual cycle is at its place, and has the usual shape. If
        it lacks the shape, it is a stray. With `twins_are_cycles`, a peak that is just like the regular
        ones counts even where the usual cycle has one.
        """
        if len(self.regular) < 2:
            return Peaks(self.regular, self.regular[:0], self.length)
        irregular = self._irregular
        excess = self._relative_heights(irregular, self.regular) - self._expected_heights(irregular)
        may_be_cycle = (excess > _MIN_RELATIVE_HEIGHT) & ~self._are_secondary(irregular)
        if twins_are_cycles:
            may_be_cycle |= self._are_twins(irregular)
        correlations = self._correlations(irregular, self.regular, self._peak_width)
        has_usual_shape = correlations > _MIN_PREMATURE_CORRELATION

        # A secondary peak may have passed for regular because its own main peak was premature. So
        # such a peak is kept only if it leaves room for all the others.
        is_secondary = self._are_secondary(self.regular)
        certain = self.regular[~is_secondary]
        premature = irregular[may_be_cycle & has_usual_shape]
        premature = self._spaced(premature, _MIN_PREMATURE_DISTANCE, taken=certain)
        main = np.union1d(certain, premature)
        doubtful = self._spaced(self.regular[is_secondary], _MIN_REGULAR_DISTANCE, taken=main)
        main = np.union1d(main, doubtful)

        strays = irregular[may_be_cycle & ~has_usual_shape]
        strays = self._spaced(strays, _MIN_PREMATURE_DISTANCE, taken=main)
        return Peaks(main, strays, self.length)

    def _spaced(self, peaks: Array, min_distance: float, taken: Array | None = None) -> Array:
        """Choose peaks, tallest first, that keep `min_distance` cycles from each other and the `taken`."""
        occupied = [] if taken is None else sorted(self.phase[taken])
        chosen = []
        tallest_first = peaks[np.argsort(-self.height[peaks], kind="stable")]
        for peak in tallest_first:
            phase = self.phase[peak]
            place = bisect(occupied, phase)
            neighbours = occupied[max(place - 1, 0) : place + 1]
            if all(abs(phase - neighbour) >= min_distance for neighbour in neighbours):
                insort(occupied, phase)
                chosen.append(peak)
        return np.sort(np.array(chosen, dtype=int))

    def _tall_enough(self, peaks: Array) -> Array:
        """Of these peaks, those that are not noise and are tall among their neighbours."""
        examples = peaks[self._are_tall_overall(peaks, peaks)]
        peaks = peaks[self._are_not_noise(peaks, examples)]
        return peaks[self._relative_heights(peaks, peaks) > _MIN_RELATIVE_HEIGHT]

    def _are_tall_overall(self, peaks: Array, examples: Array) -> Array:
        """Whether each peak is tall beside the median of all the examples, wherever those lie."""
        return self.height[peaks] > _MIN_RELATIVE_HEIGHT * np.median(self.height[examples])

    def _are_not_noise(self, peaks: Array, examples: Array) -> Array:
        """Whether each peak is tall beside the examples, or else has their shape.

        Its height among its neighbours cannot tell, since in a pause those are noise too.
        """
        is_tall = self._are_tall_overall(peaks, examples)
        correlations = self._correlations(peaks, examples, self.half_width)
        return is_tall | (correlations > _MIN_FAINT_CORRELATION)

    def _relative_heights(self, peaks: Array, regular: Array) -> Array:
        """Each peak's height over the median height of the `regular` peaks nearby."""
        from scipy.ndimage import median_filter

        local_heights = median_filter(self.height[regular], _NEARBY_PEAKS, mode="mirror")
        return self.height[peaks] / np.interp(peaks, regular, local_heights)

    def _windows(self, peaks: Array, half_width: int) -> Array:
        """A row for each peak, with the heights around it."""
        offsets = np.arange(-half_width, half_width + 1)
        return self.height.take(peaks[:, None] + offsets, mode="clip")

    def _correlations(self, peaks: Array, examples: Array, half_width: int) -> Array:
        """Each peak's correlation with the median shape of the examples."""
        example_shapes = _standardised_rows(self._windows(examples, half_width))
        median_shape = np.median(example_shapes, axis=0, keepdims=True)
        usual_shape = _standardised_rows(median_shape)[0]
        return _standardised_rows(self._windows(peaks, half_width)) @ usual_shape

    @cached_property
    def _irregular(self) -> Array:
        """The tall peaks that are not regular."""
        peaks = np.setdiff1d(self.candidates, self.regular)
        peaks = peaks[self._relative_heights(peaks, self.regular) > _MIN_RELATIVE_HEIGHT]
        return peaks[self._are_not_noise(peaks, self.regular)]

    @cached_property
    def _peak_width(self) -> int:
        """The width of a main peak at half its height.

        A window that reaches this far on each side shows a peak without its neighbours.
        """
        usual_shape = np.median(self._windows(self.regular, self.half_width), axis=0)
        middle = self.half_width
        is_low = usual_shape < usual_shape[middle] / 2
        # The appended True ends the search at the edge of the window.
        left = np.append(is_low[middle::-1], True).argmax()
        right = np.append(is_low[middle:], True).argmax()
        return min(int(left + right), self.half_width)

    def _are_twins(self, peaks: Array) -> Array:
        """Whether each peak has both the height and the shape of the regular ones."""
        heights = self._relative_heights(peaks, self.regular)
        correlations = self._correlations(peaks, self.regular, self._peak_width)
        return (heights > _MIN_TWIN_HEIGHT) & (correlations > _MIN_TWIN_CORRELATION)

    @cached_property
    def _usual_cycle(self) -> Array:
        """The usual height at each of the `_OFFSETS` from a regular peak, as a share of that peak's.

        It is the median over the cycles of the greatest height nearby, since features move a little.
        """
        from scipy.ndimage import maximum_filter1d

        jitter = round(_MAX_JITTER * self.length)
        highest_nearby = maximum_filter1d(self.height, 2 * jitter + 1)
        cycles = np.interp(self.phase[self.regular, None] + _OFFSETS, self.phase, highest_nearby)
        return np.median(cycles / self.height[self.regular, None], axis=0)

    def _expected_heights(self, peaks: Array) -> Array:
        """The relative height that the usual cycle has at each peak's place.

        The place is measured from the regular peak before and from the one after. The greater of the
        two heights counts.
        """
        next_regular = np.searchsorted(self.regular, peaks)
        neighbours = self.phase[self.regular].take([next_regular - 1, next_regular], mode="clip")
        offsets = self.phase[peaks] - neighbours
        return np.interp(offsets, _OFFSETS, self._usual_cycle, left=0, right=0).max(axis=0)

    def _are_secondary(self, peaks: Array) -> Array:
        """Whether each is more like the cycles' second peak, such as a T wave, than like their main one."""
        is_expected = self._expected_heights(self._irregular) > _MIN_RELATIVE_HEIGHT
        expected = self._irregular[is_expected]
        secondary = self._spaced(expected, _MIN_SECONDARY_DISTANCE, taken=self.regular)
        most_cycles_lack_one = 2 * len(secondary) < len(self.regular)
        if most_cycles_lack_one:
            return np.zeros(len(peaks), dtype=bool)
        tallest_secondary = self._spaced(secondary, _MIN_REGULAR_DISTANCE)
        return self._distances(peaks, tallest_secondary) < self._distances(peaks, self.regular)

    def _distances(self, peaks: Array, examples: Array) -> Array:
        """Each peak's Euclidean distance from the median of the examples, in height as well as shape."""
        usual = np.median(self._relative_windows(examples), axis=0)
        return np.linalg.norm(self._relative_windows(peaks) - usual, axis=1)

    def _relative_windows(self, peaks: Array) -> Array:
        """The heights around each peak, over the local height of the regular peaks."""
        scales = self._relative_heights(peaks, self.regular) / self.height[peaks]
        return self._windows(peaks, self._peak_width) * scales[:, None]


def _above_baseline(y: Array, length: float, polarity: str) -> Array:
    """The lightly smoothed recording less its mean over a cycle, with the main peaks pointing up."""
    from scipy import ndimage

    smoothed = ndimage.gaussian_filter1d(y, max(length / _SMOOTHING_PARTS, 0.5))
    baseline = ndimage.uniform_filter1d(y, max(3, round(length)))
    height = smoothed - baseline
    trough, crest = np.quantile(height, [0.01, 0.99])
    troughs_stand_out = -trough > _MAX_TROUGH_RATIO * crest
    points_down = polarity == "down" or (polarity == "auto" and troughs_stand_out)
    return -height if points_down else height


def _standardised_rows(rows: Array) -> Array:
    """Rows with mean 0 and norm 1, whose inner products are correlations."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    return centred / (np.linalg.norm(centred, axis=1, keepdims=True) + 1e-300)
