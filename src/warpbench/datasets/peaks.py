"""The main peak of each cycle of a recording whose rate and height may change.

First come the tallest peaks that are most of a local cycle apart. A peak between those is a cycle too,
such as a premature beat, if it is like them and the usual cycle has no such peak at that place.
"""

from bisect import bisect, insort
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from warpbench.datasets.periods import local_pace
from warpbench.numerics.arrays import ROUNDING, Array

# In local cycles: the least distance of the regular peaks, and of premature ones.
_REGULAR, _PREMATURE = 0.6, 0.3
# A main peak has this share of the local height, which is the median of so many.
_TALL, _NEARBY = 0.4, 9
# A peak's shape is taken over this share of a cycle on each side. A place is known to the second share.
_SHAPE, _JITTER = 0.2, 0.05
# Correlations with the usual shape: of a premature peak, and of one far below the recording's others.
_ALIKE, _ALIKE_IF_FAINT = 0.5, 0.8
# Peaks that agree so well in both height and shape are the same event, however regularly they alternate.
_TWIN_HEIGHT, _TWIN_SHAPE = 0.88, 0.95
_OFFSETS = np.linspace(-_REGULAR, _REGULAR, 121)


@dataclass(frozen=True)
class Peaks:
    """The samples of the `main` peaks and of tall `strays`, and the typical `length` of a cycle."""

    main: Array
    strays: Array
    length: float


def find_main_peaks(y: Array, length: float, polarity: str, is_given: bool = False) -> Peaks:
    """The peaks of cycles of about `length` samples. Unless that `is_given`, it may be several cycles."""
    search = _Search(y, length, polarity)
    count = 1 if is_given else search.twins_in_a_cycle()
    if count > 1:
        search = _Search(y, length / count, polarity)
    return search.with_premature(takes_twins=not is_given)


class _Search:
    """A recording's peaks: all that are `candidates`, and the `regular` ones among them."""

    def __init__(self, y: Array, length: float, polarity: str) -> None:
        from scipy.signal import find_peaks

        self.length = length
        self.reach = max(round(_SHAPE * length), 1)
        self.level = _above_baseline(y, length, polarity)
        self.local_length = length * local_pace(y, length)
        # Time in cycles.
        self.phase = np.cumsum(1 / self.local_length)
        self.candidates = find_peaks(self.level, height=ROUNDING * np.ptp(y))[0]
        self.regular = self._spaced(self.candidates, _REGULAR, [])
        if len(self.regular):
            self.regular = self._tall_enough(self.regular)

    def _spaced(self, peaks: Array, distance: float, taken: list[int]) -> Array:
        """Of these peaks, tallest first, those that keep their distance from each other and the `taken`."""
        phases = sorted(self.phase[taken])
        chosen = []
        for peak in peaks[np.argsort(-self.level[peaks], kind="stable")]:
            phase = self.phase[peak]
            place = bisect(phases, phase)
            neighbours = phases[max(place - 1, 0) : place + 1]
            if all(abs(phase - other) >= distance for other in neighbours):
                insort(phases, phase)
                chosen.append(peak)
        return np.sort(np.array(chosen, dtype=int))

    def _tall_enough(self, peaks: Array) -> Array:
        is_clear = self.level[peaks] > _TALL * np.median(self.level[peaks])
        peaks = peaks[self._stand_out(peaks, peaks[is_clear])]
        return peaks[self._relative_heights(peaks, peaks) > _TALL]

    def _stand_out(self, peaks: Array, examples: Array) -> Array:
        """In a pause the local height is that of noise, so a faint peak must have the cycles' shape."""
        is_clear = self.level[peaks] > _TALL * np.median(self.level[examples])
        return is_clear | (self._likeness(peaks, examples, self.reach) > _ALIKE_IF_FAINT)

    def _relative_heights(self, places: Array, regular: Array) -> Array:
        from scipy.ndimage import median_filter

        local = median_filter(self.level[regular], _NEARBY, mode="mirror")
        return self.level[places] / np.interp(places, regular, local)

    def _windows(self, centres: Array, reach: int) -> Array:
        return self.level.take(centres[:, None] + np.arange(-reach, reach + 1), mode="clip")

    def _likeness(self, peaks: Array, examples: Array, reach: int) -> Array:
        """Each peak's correlation with the median shape of the examples."""
        shapes = _unit_rows(self._windows(examples, reach))
        usual = _unit_rows(np.median(shapes, axis=0, keepdims=True))[0]
        return _unit_rows(self._windows(peaks, reach)) @ usual

    @cached_property
    def _others(self) -> Array:
        """The tall peaks that are not regular."""
        others = np.setdiff1d(self.candidates, self.regular)
        others = others[self._relative_heights(others, self.regular) > _TALL]
        return others[self._stand_out(others, self.regular)]

    @cached_property
    def _own_reach(self) -> int:
        """The width of a main peak at half its height: a window that shows it without its neighbours."""
        usual = np.median(self._windows(self.regular, self.reach), axis=0)
        is_low = usual < usual[self.reach] / 2
        left = np.r_[is_low[self.reach :: -1], True].argmax()
        right = np.r_[is_low[self.reach :], True].argmax()
        return int(min(left + right, self.reach))

    def _are_twins(self, peaks: Array) -> Array:
        heights = self._relative_heights(peaks, self.regular)
        likeness = self._likeness(peaks, self.regular, self._own_reach)
        return (heights > _TWIN_HEIGHT) & (likeness > _TWIN_SHAPE)

    def twins_in_a_cycle(self) -> int:
        """How many peaks like the main one the usual cycle has, itself included."""
        if len(self.regular) < 2:
            return 1
        twins = self._others[self._are_twins(self._others)]
        twins = self._spaced(twins, 2 * self._own_reach / self.length, list(self.regular))
        return 1 + int(np.median(np.diff(np.searchsorted(twins, self.regular))))

    def with_premature(self, takes_twins: bool) -> Peaks:
        """The regular peaks, and those between them that are cycles of their own."""
        if len(self.regular) < 2:
            return Peaks(self.regular, self.regular[:0], self.length)
        others = self._others
        heights = self._relative_heights(others, self.regular)
        is_extra = heights - self._usual_heights(others) > _TALL
        is_cycle = is_extra & ~self._are_lesser(others)
        if takes_twins:
            is_cycle |= self._are_twins(others)
        is_alike = self._likeness(others, self.regular, self._own_reach) > _ALIKE
        # A lesser peak may have passed for regular because its own main peak was premature.
        is_lesser = self._are_lesser(self.regular)
        sure = list(self.regular[~is_lesser])
        sure += list(self._spaced(others[is_cycle & is_alike], _PREMATURE, sure))
        main = np.union1d(sure, self._spaced(self.regular[is_lesser], _REGULAR, sure)).astype(int)
        strays = self._spaced(others[is_cycle & ~is_alike], _PREMATURE, list(main))
        return Peaks(main, strays, self.length)

    @cached_property
    def _usual_cycle(self) -> Array:
        """The median over cycles of the height near each of the `_OFFSETS`, over that of the main peak."""
        from scipy.ndimage import maximum_filter1d

        highest = maximum_filter1d(self.level, 2 * round(_JITTER * self.length) + 1)
        around = np.interp(self.phase[self.regular, None] + _OFFSETS, self.phase, highest)
        return np.median(around / self.level[self.regular, None], axis=0)

    def _usual_heights(self, peaks: Array) -> Array:
        """The relative height that cycles usually have as far from their main peak as each of these is."""
        after = np.searchsorted(self.regular, peaks)
        neighbours = self.phase[self.regular].take([after - 1, after], mode="clip")
        offsets = self.phase[peaks] - neighbours
        return np.interp(offsets, _OFFSETS, self._usual_cycle, left=0, right=0).max(axis=0)

    def _are_lesser(self, peaks: Array) -> Array:
        """Whether each is more like the cycles' second peak, such as a T wave, than like their main one."""
        others = self._others
        is_usual = self._usual_heights(others) > _TALL
        seconds = self._spaced(others[is_usual], _JITTER * 3, list(self.regular))
        if 2 * len(seconds) < len(self.regular):
            return np.zeros(len(peaks), dtype=bool)

        def shapes(centres: Array) -> Array:
            scales = self._relative_heights(centres, self.regular) / self.level[centres]
            return self._windows(centres, self._own_reach) * scales[:, None]

        seconds = self._spaced(seconds, _REGULAR, [])
        to_main, to_second = (
            np.linalg.norm(shapes(peaks) - np.median(shapes(kind), axis=0), axis=1)
            for kind in (self.regular, seconds)
        )
        return to_second < to_main


def _above_baseline(y: Array, length: float, polarity: str) -> Array:
    """The lightly smoothed recording less its mean over a cycle, with the main peaks upwards."""
    from scipy import ndimage

    smoothed = ndimage.gaussian_filter1d(y, max(length / 100, 0.5))
    level = smoothed - ndimage.uniform_filter1d(y, max(3, round(length)))
    low, high = np.quantile(level, [0.01, 0.99])
    is_down = polarity == "down" or (polarity == "auto" and -low > 1.2 * high)
    return -level if is_down else level


def _unit_rows(rows: Array) -> Array:
    centred = rows - rows.mean(axis=1, keepdims=True)
    return centred / (np.linalg.norm(centred, axis=1, keepdims=True) + 1e-300)
