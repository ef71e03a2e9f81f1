"""The one path by which a detail's stress enters the store, whatever it came from."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from connectors.store import Store, Stretch
from pipelines.ingest.strain.search import LONGEST_STEP, Search
from pipelines.site import Bridge
from shm.arrays import DAY_NS, SECOND_NS, Floats, Ints, runs_of
from shm.strain.faults import LEAST_NO_DATA_NS, NO_DATA, Fault
from shm.strain.trace import Trace, finite_trace

# A sample this close to a counted one, in sampling periods, is the same sample.
_SAME_INSTANT = 0.4
LONGEST_PERIOD_NS = SECOND_NS
_NEIGHBOUR_NS = 2 * LONGEST_PERIOD_NS
# Rounding in an export moves a reading by less than this; another record differs by more.
_SAME_STRESS_MPA = 0.15
_PLAINLY_OTHER_MPA = 3.0

_Run = tuple[Trace, int]  # with its sampling period


@dataclass
class Tally:
    """What became of the samples given to a stream."""

    new_samples: int = 0
    repeated_samples: int = 0
    recounted_ns: int = 0  # time that had been counted under other settings
    # The first and last instant of repeated time whose values are not those that were counted.
    disagreement_ns: tuple[int, int] | None = None


class DetailStream:
    """Takes blocks in any order and any number of times, inside the caller's transaction."""

    def __init__(self, store: Store, detail: str, setup: int, *, is_known: bool = False) -> None:
        """Begin a stream under the stored setup with this number.

        `is_known` says that these very samples were counted before, at this time. Only then may
        they replace what was counted under other settings.
        """
        self._is_known = is_known
        self.tally = Tally()
        self.search = Search(store, detail, setup)
        self._store = store
        self._detail = detail
        self._setup = setup
        self._coverage = store.coverage(detail)
        self._loose_ends = store.loose_ends(detail)
        self._unsearched = store.unsearched(detail)
        self._in_use_ns: tuple[int, int] | None = None
        self._gathered: list[_Run] = []  # neither covered nor searched
        self._held: list[_Run] = []  # both, but not yet written among the loose ends

    @classmethod
    def of(cls, bridge: Bridge, store: Store, detail: str, *, is_known: bool = False) -> Self:
        """Return the detail's stream under the bridge's current settings."""
        return cls(store, detail, store.setup_id(bridge.settings.setup(detail)), is_known=is_known)

    def gather(self, trace: Trace, period_ns: int) -> None:
        """Take a block, to be searched with those that follow it. `flush` before committing.

        Each search reads the quarter of an hour before it again, so few long ones are quicker.
        """
        if not len(trace):
            return
        if not self._follows(trace):
            self.flush()
            self.catch_up()
        for part in self._new_parts(trace, period_ns):
            if not self._follows(part):
                self.flush()
            self._gathered.append((part, period_ns))

    def flush(self, *, hold_samples: int = 0) -> None:
        """Search what was gathered, and store it.

        The newest loose ends are soon read again and dropped. If they are no more than
        `hold_samples`, they wait in memory for a later flush.
        """
        runs, self._held = self._held, []
        if self._gathered:
            runs = self._search_gathered(runs)
        if self._in_use_ns:
            newest = [run for run in runs if run[0].end_ns >= self._in_use_ns[0]]
            if sum(trace.stress_mpa.size for trace, _ in newest) <= hold_samples:
                runs, self._held = runs[: len(runs) - len(newest)], newest
        for trace, period_ns in runs:
            self._keep(trace, period_ns)

    def append(self, trace: Trace, period_ns: int) -> None:
        """Take a small block safely, and leave the search, which costs far more, to `catch_up`."""
        for part in self._new_parts(trace, period_ns):
            for run in self._cover(part, period_ns):
                self._keep(run, period_ns)
            self._unsearched.add(part.start_ns, part.end_ns, self._setup, round(1.5 * period_ns))

    def present(self, times_ns: Ints, stress_mpa: Floats, period_ns: int) -> Trace:
        """Return the rows that have every gauge's reading, and note the runs that do not."""
        trace = finite_trace(times_ns, stress_mpa, self.search.gauges)
        if len(trace) < len(times_ns):
            gauges = Trace(times_ns, stress_mpa).columns[: self.search.gauges]
            for gauge, column in enumerate(gauges):
                for first, stop in runs_of(np.isnan(column)):
                    # A short run at a block's edge may be part of a long one.
                    at_edge = first == 0 or stop == len(times_ns)
                    if at_edge or (stop - first) * period_ns >= LEAST_NO_DATA_NS:
                        fault = Fault(NO_DATA, int(times_ns[first]), int(times_ns[stop - 1]), gauge)
                        self._store.faults(self._detail).add(fault, period_ns)
        return trace

    def catch_up(self, *, more_coming: bool = False, is_live: bool = False) -> bool:
        """Search all that was appended. Return whether a train under way was left for later.

        Live data has no file whose ingest could warn of noise, so that is stored here, once a day.
        """
        spans = self._unsearched.spans()
        if not spans:
            return False
        self._unsearched.clear()
        waiting_ns = None
        for number, (start_ns, end_ns, setup) in enumerate(spans, 1):
            search = self.search
            if setup != self._setup:
                search = Search(self._store, self._detail, setup)
            last = number == len(spans)
            waiting_ns = search.around((start_ns, end_ns), more_coming=more_coming and last)
            noisy = is_live and search.take_noise_warning(f"live data: {self._detail}")
            if waiting_ns is not None:
                self._unsearched.add(waiting_ns, end_ns, setup)
            elif noisy:
                day_ns = end_ns // DAY_NS * DAY_NS
                self._store.ingest_warnings(self._detail).add(day_ns, end_ns, "threshold", noisy)
        # Only now may samples go, and none of the stretch that a waiting train is in.
        newest_ns = spans[-1][1]
        newest = self._coverage.between(newest_ns, newest_ns)
        for _, end_ns, _ in spans[:-1]:
            if all(end_ns < stretch.start_ns for stretch in newest):
                self._settle(end_ns, end_ns)
        self._settle(newest_ns if waiting_ns is None else waiting_ns, newest_ns)
        return waiting_ns is not None

    def trim(self, loose_ends_bytes: int, waveforms_ns: int) -> None:
        """After a search, bring what is kept only for a while back within its limits."""
        if self._in_use_ns:
            self._loose_ends.trim(loose_ends_bytes, spared_ns=self._in_use_ns)
            self._store.passages(self._detail).trim_waveforms(waveforms_ns)

    def _follows(self, trace: Trace) -> bool:
        """Whether this begins with the sample that is due after those in memory."""
        if not (runs := self._gathered or self._held):
            return False
        last, period_ns = runs[-1]
        return _SAME_INSTANT * period_ns + 1 < trace.start_ns - last.end_ns <= 1.5 * period_ns

    def _search_gathered(self, held: list[_Run]) -> list[_Run]:
        """Return the loose ends that remain, of those held and the gathered samples."""
        parts, self._gathered = self._gathered, []
        start_ns, end_ns = parts[0][0].start_ns, parts[-1][0].end_ns
        unstored = [part for part, _ in parts]
        self.search.around((start_ns, end_ns), unstored, held=[trace for trace, _ in held])
        runs = held + [(run, period) for part, period in parts for run in self._cover(part, period)]
        for stretch in self._coverage.between(start_ns, end_ns):
            newest_ns = min(stretch.end_ns, end_ns)
            if settled_ns := self._settle(newest_ns, newest_ns):
                runs = [(end, period) for run, period in runs for end in _outside(run, *settled_ns)]
        return runs

    def _new_parts(self, trace: Trace, period_ns: int) -> list[Trace]:
        if not len(trace):
            return []
        if self._is_known:
            self._erase_other_setups(trace, period_ns)
        parts = self._uncovered_parts(trace)
        self.tally.new_samples += sum(map(len, parts))
        return parts

    def _erase_other_setups(self, trace: Trace, period_ns: int) -> None:
        """Erase the time that was counted under other settings: the current ones are the truth."""
        for stretch in self._coverage.between(trace.start_ns, trace.end_ns):
            if stretch.setup != self._setup:
                self.flush()
                for run in _runs(trace.between(*_claimed(stretch)), period_ns):
                    # Inside the stretch, so that a neighbour counted under this setup stays.
                    start_ns, end_ns = np.clip(
                        [run.start_ns, run.end_ns], stretch.start_ns, stretch.end_ns
                    ).tolist()
                    self._store.erase(self._detail, start_ns, end_ns)
                    self.tally.recounted_ns += end_ns - start_ns + period_ns

    def _uncovered_parts(self, trace: Trace) -> list[Trace]:
        parts = []
        near = self._coverage.between(trace.start_ns - _NEIGHBOUR_NS, trace.end_ns + _NEIGHBOUR_NS)
        for stretch in near:
            first, stop = np.searchsorted(trace.times_ns, _claimed(stretch))
            parts.append(trace[:first])
            if first < stop:
                self._compare(trace[first:stop], stretch)
            trace = trace[stop:]
        return [part for part in [*parts, trace] if len(part)]

    def _compare(self, repeated: Trace, stretch: Stretch) -> None:
        self.tally.repeated_samples += len(repeated)
        tiles = self._loose_ends.between(repeated.start_ns, repeated.end_ns, self._setup)
        differs = any(_differs(repeated, tile, stretch.period_ns) for tile in tiles)
        if not (differs or self._is_known) and sum(map(len, tiles)) < len(repeated):
            # Where the samples are gone, or were sparser, the trains can still be compared.
            self.flush()
            differs = self.search.contradicts(repeated)
        if differs:
            first_ns, last_ns = self.tally.disagreement_ns or (repeated.start_ns, repeated.end_ns)
            self.tally.disagreement_ns = (
                min(first_ns, repeated.start_ns),
                max(last_ns, repeated.end_ns),
            )

    def _cover(self, part: Trace, period_ns: int) -> list[Trace]:
        runs = list(_runs(part, period_ns))
        for run in runs:
            stretch = Stretch(run.start_ns, run.end_ns, period_ns, self._setup)
            self._coverage.add(stretch, _NEIGHBOUR_NS)
        return runs

    def _settle(self, searched_ns: int, newest_ns: int) -> tuple[int, int] | None:
        """Drop the loose ends that the stretch of the newest sample no longer needs."""
        reach = self.search.reach
        self._in_use_ns = reach.needed(reach.window(searched_ns, newest_ns))
        for stretch in self._coverage.between(newest_ns, newest_ns):
            end_ns = stretch.end_ns if searched_ns == newest_ns else searched_ns
            if settled_ns := reach.settled(stretch.start_ns, end_ns):
                self._loose_ends.remove_within(*settled_ns)
                return settled_ns
        return None

    def _keep(self, run: Trace, period_ns: int) -> None:
        self._loose_ends.add(run, self._setup, round(1.5 * period_ns))


def _outside(run: Trace, first_ns: int, last_ns: int) -> list[Trace]:
    ends = run.between(run.start_ns, first_ns), run.between(last_ns, run.end_ns + 1)
    return [end for end in ends if len(end)]


def _runs(trace: Trace, period_ns: int) -> Iterator[Trace]:
    return trace.runs(round(LONGEST_STEP * period_ns))


def _claimed(stretch: Stretch) -> tuple[int, int]:
    """Return the half-open time in which a sample counts as one of the stretch's."""
    slack_ns = round(_SAME_INSTANT * stretch.period_ns)
    return stretch.start_ns - slack_ns, stretch.end_ns + slack_ns + 1


def _differs(repeated: Trace, counted: Trace, period_ns: int) -> bool:
    """Whether the values are of another signal. Rounded time stamps may be a sample off."""
    shared = repeated.between(counted.start_ns + period_ns, counted.end_ns - period_ns)
    if not len(shared):
        return False
    following = np.searchsorted(counted.times_ns, shared.times_ns)
    nearby = counted.columns[0].take(following + np.arange(-2, 2)[:, None], mode="clip")
    excess = np.maximum(shared.columns[0] - nearby.max(0), nearby.min(0) - shared.columns[0])
    return bool(
        np.mean(excess > _SAME_STRESS_MPA) > 0.05 or np.sum(excess > _PLAINLY_OTHER_MPA) > 5
    )
