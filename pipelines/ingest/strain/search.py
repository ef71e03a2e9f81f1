"""Bringing a detail's stored passages up to date with its samples."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from pydantic import JsonValue, TypeAdapter

from connectors.store import Store, Stretch
from connectors.store.gauges import LEVELS, TRAINS
from pipelines.ingest.strain.window import SearchReach, Window
from shm.arrays import SECOND_NS
from shm.notices import Notice
from shm.strain.detection import CUT, STEP, Detection, DetectionResult
from shm.strain.movement import LEAST_THRESHOLD_MPA
from shm.strain.passages import survey
from shm.strain.time_bins import cell_at
from shm.strain.trace import Trace, join_traces, sampling_period_ns

# Up to five missing samples within a block leave no hole in the coverage.
LONGEST_STEP = 6.5
# A passage that ends this near the newest sample may well go on.
_UNDER_WAY_NS = SECOND_NS
# The same train, rounded or cut otherwise, differs by less than this; a faint one may be missed.
_LARGER, _FAINT_MPA = 1.1, 4.0


@dataclass(frozen=True)
class _Setup(Detection):
    """What the search reads of a stored setup. A key that is not stored has its default."""

    gauges: Sequence[JsonValue] = (None,)  # how each was read; only their number matters here


_read_setup = cache(TypeAdapter(_Setup).validate_json)


class Search:
    """The search for trains among one detail's samples of one setup."""

    def __init__(self, store: Store, detail: str, setup: int) -> None:
        self.setup = setup
        self._highest_threshold_mpa = 0.0
        self._detection = _read_setup(store.setup_json(setup))
        self.gauges = len(self._detection.gauges)
        self._impacts = store.impacts
        self._faults = store.faults(detail)
        self._baseline = store.baseline(detail)
        self._gauge_levels = store.gauge_readings(detail, LEVELS)
        self._gauge_trains = store.gauge_readings(detail, TRAINS)
        self._coverage = store.coverage(detail)
        self._loose_ends = store.loose_ends(detail)
        self._passages = store.passages(detail)
        self.reach = SearchReach(self._passages, self._detection)

    def around(
        self,
        span_ns: tuple[int, int],
        unstored: Sequence[Trace] = (),
        *,
        held: Sequence[Trace] = (),
        more_coming: bool = False,
    ) -> int | None:
        """Search the neighbourhood of new samples, which are loose ends already or `unstored`.

        `held` are loose ends that have not been written yet. With `more_coming`, a train still
        under way is not stored, and its start is returned.
        """
        window = self.reach.window(*span_ns)
        first_ns, last_ns = self.reach.needed(window)
        tiles = self._loose_ends.between(first_ns, last_ns, self.setup)
        tiles += [trace.between(first_ns, last_ns) for trace in held if trace.end_ns >= first_ns]
        tiles.sort(key=lambda tile: tile.start_ns)
        start_ns, end_ns = self._searchable(window, span_ns, tiles)
        samples = join_traces([*tiles, *unstored])
        if len(samples) and start_ns > window.start_ns:
            samples = samples.between(start_ns, samples.end_ns + 1)
        if len(samples) and end_ns < window.end_ns:
            samples = samples.between(samples.start_ns, end_ns + 1)
        result = self._survey(samples, window)
        # Block by block, so that a noisy spell is not lost among many searched together.
        threshold_mpa = result.highest_threshold_mpa(len(unstored))
        self._highest_threshold_mpa = max(self._highest_threshold_mpa, threshold_mpa)

        under_way_ns, passages = None, result.passages
        at_the_edge = more_coming and passages and samples.end_ns == span_ns[1]
        if at_the_edge and passages[-1].end_ns > samples.end_ns - _UNDER_WAY_NS:
            under_way_ns = passages.pop().start_ns
            end_ns = under_way_ns - 1
        self._passages.replace(start_ns, end_ns, passages)
        levels = [level for level in result.baseline if start_ns <= level[0] <= end_ns]
        self._baseline.replace(start_ns, end_ns, levels)
        self._gauge_levels.replace(start_ns, end_ns, self.setup, result.gauge_levels)
        self._gauge_trains.replace(start_ns, end_ns, self.setup, result.gauge_trains)
        self._faults.replace(start_ns, end_ns, result.faults, sampling_period_ns(samples.times_ns))
        return under_way_ns

    def take_noise_warning(self, about: str) -> Notice | None:
        """Return a warning if noise has raised the threshold far, since this was last asked."""
        threshold_mpa, self._highest_threshold_mpa = self._highest_threshold_mpa, 0.0
        if self._detection.threshold_mpa is not None or threshold_mpa <= 2 * LEAST_THRESHOLD_MPA:
            return None
        return Notice(
            "noisy_signal",
            "unsafe",
            f"{about}: the signal is noisy or never quiet, so trains that swing by less than "
            f"{threshold_mpa:.0f} MPa may be missed; detection.threshold_mpa sets that",
        )

    def contradicts(self, repeated: Trace) -> bool:
        """Whether these samples, of time that is counted, hold other trains than are stored."""
        cells = range(cell_at(repeated.start_ns), cell_at(repeated.end_ns) + 1)
        found = self._survey(repeated, Window(cells)).passages
        whole = [passage for passage in found if not {CUT, STEP} & set(passage.flags)]
        for passage in whole:
            stored = self._passages.table(*self._passages.widen(passage.start_ns, passage.end_ns))
            if passage.cycles.max_range > _LARGER * stored.cycles.max_range + _FAINT_MPA:
                return True
        stored = self._passages.table(repeated.start_ns, repeated.end_ns)
        for row in np.flatnonzero(stored.end_ns <= repeated.end_ns):
            there = repeated.between(stored.start_ns[row], stored.end_ns[row] + 1)
            first = stored.sizes[:row].sum()
            largest = stored.cycles.ranges[first : first + stored.sizes[row]].max(initial=0)
            swing = (
                max((np.ptp(column) for column in there.columns), default=0) if len(there) else 0
            )
            if len(there) > 1 and largest > 2 * swing + _FAINT_MPA:
                return True
        return False

    def _survey(self, samples: Trace, window: Window) -> DetectionResult:
        impacts_ns = self._impacts.between(*self.reach.needed(window))
        return survey(
            samples, window.cells, self._detection, gauges=self.gauges, impacts_ns=impacts_ns
        )

    def _searchable(
        self, window: Window, span_ns: tuple[int, int], tiles: Sequence[Trace]
    ) -> tuple[int, int]:
        """Shrink the window off counted time whose samples are gone, and off its passages."""
        start_ns, end_ns = window.start_ns, window.end_ns
        for stretch in self._coverage.between(start_ns, end_ns):
            for first_ns, last_ns in _without_samples(stretch, tiles):
                if last_ns < span_ns[0]:
                    start_ns = max(start_ns, self._passages.widen(last_ns, last_ns)[1] + 1)
                else:
                    end_ns = min(end_ns, self._passages.widen(first_ns, first_ns)[0] - 1)
        if start_ns > span_ns[0] or end_ns < span_ns[1]:
            # Such a passage lies across the new samples, so they are counted on their own.
            return span_ns
        return start_ns, end_ns


def _without_samples(stretch: Stretch, tiles: Sequence[Trace]) -> Iterator[tuple[int, int]]:
    """Yield the parts of a stretch that none of the tiles holds."""
    inside = [tile for tile in tiles if stretch.start_ns <= tile.start_ns <= stretch.end_ns]
    if not inside:
        yield stretch.start_ns, stretch.end_ns
        return
    if inside[0].start_ns > stretch.start_ns:
        yield stretch.start_ns, inside[0].start_ns - 1
    for earlier, later in pairwise(inside):
        if later.start_ns - earlier.end_ns > LONGEST_STEP * stretch.period_ns:
            yield earlier.end_ns + 1, later.start_ns - 1
    if inside[-1].end_ns < stretch.end_ns:
        yield inside[-1].end_ns + 1, stretch.end_ns
