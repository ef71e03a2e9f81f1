"""Each gauge's readings under the trains that are evidence, and the gauges to compare it with."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache, cached_property, reduce

import numpy as np

from connectors.store import Store
from connectors.store.gauges import TRAINS
from connectors.times import midnight_ns
from pipelines.assess.passages.erratic import erratic_periods_of
from pipelines.assess.passages.exclusions import exclusions_of
from pipelines.assess.passages.gauge_names import gauge_names
from pipelines.site import Bridge
from shm.arrays import DAY_NS, LATEST_NS, Floats, Ints
from shm.intervals import as_spans, time_of
from shm.strain.failed_gauges import changes_of
from shm.strain.gain import GainChange, worth_as_witness
from shm.strain.gauge_readings import Readings, column_of, sound_outside
from shm.strain.lasting import LASTING_SCORE
from shm.strain.swings import Swings, swings_of

# More witnesses would tell little more, and each takes time in a long history.
_MOST_FELLOWS, _MOST_OF_OTHER_DETAILS = 3, 4
_MOST_TRAINS, _FIRST_DAYS, _LAST_DAYS = 30_000, 60, 180
_SAMPLES, _TRAINS_A_SAMPLE = 5, 40


@dataclass(frozen=True, eq=False)
class GaugeHistory:
    parts: Sequence[tuple[Readings, int]]  # for each setup: its readings, and the gauge's place
    accepted_ns: Ints  # when each change was made that the engineer has accepted

    @cached_property
    def swings(self) -> Swings:
        return swings_of(self.parts, self.accepted_ns)

    @property
    def noise_mpa(self) -> Floats:
        return column_of(self.parts, "noise_mpa")


def accepted_days(bridge: Bridge, detail: str) -> Ints:
    """Return the start and stop of each day with an accepted change in one of a detail's gauges."""
    return _accepted_for(bridge, set(bridge.settings.details[detail].gauges))


def _accepted_for(bridge: Bridge, gauges: set[str]) -> Ints:
    settings, days = bridge.settings, list[date]()
    for table in settings.details.values():
        if table.alerts and gauges.intersection(table.gauges):
            days += filter(None, [table.alerts.stress_ratio_since])
            days += table.alerts.accepted_changes or ()
    return as_spans(
        (midnight_ns(day, settings.timezone), midnight_ns(day + timedelta(1), settings.timezone))
        for day in days
    )


def days_to_read(store: Store, detail: str, trains: int, until_ns: int) -> list[int]:
    """Return the days with readings. Of the middle of a long history, one in every few will do."""
    days_ns = [day for day in store.gauge_readings(detail, TRAINS).days() if day <= until_ns]
    middle_ns = days_ns[_FIRST_DAYS:-_LAST_DAYS]
    every = trains // _MOST_TRAINS + 1
    if every % 7 == 0:
        every += 1  # so that each day of the week is read
    return sorted({*days_ns[:_FIRST_DAYS], *middle_ns[::every], *days_ns[-_LAST_DAYS:]})


def gauge_histories(
    bridge: Bridge, store: Store, detail: str, days_ns: Sequence[int], left_out_ns: Ints
) -> dict[str, GaugeHistory]:
    """Return a detail's gauges under the sound trains of these days, less `left_out_ns`.

    The detail may have left the bridge file, since its readings are still evidence.
    """
    settings, by_setup = bridge.settings, store.gauge_readings(detail, TRAINS).on_days(days_ns)
    if detail in settings.details:
        names, accepted_ns = gauge_names(bridge, store, detail), accepted_days(bridge, detail)
    else:
        # Setups are the bridge's, so any detail gives their names.
        names = gauge_names(bridge, store, next(iter(settings.details)))
        accepted_ns = _accepted_for(bridge, {gauge for setup in by_setup for gauge in names[setup]})
    excluded_ns = time_of(exclusions_of(bridge, store, detail))
    left_out_ns = as_spans(np.vstack([left_out_ns, excluded_ns, accepted_ns]))
    parts = defaultdict(list)
    for setup, stored in by_setup.items():
        if len(readings := sound_outside(stored, left_out_ns)):
            for place, gauge in enumerate(names[setup]):
                parts[gauge].append((readings, place))
    return {gauge: GaugeHistory(own, accepted_ns[:, 0]) for gauge, own in parts.items()}


def evidence_of(
    bridge: Bridge, store: Store, detail: str, days_ns: Sequence[int], until_ns: int
) -> dict[str, GaugeHistory]:
    """Return the gauges' histories up to a time, without the periods in which one was erratic."""
    if not days_ns:
        return {}
    erratic_ns = erratic_periods_of(store, detail, days_ns[0], until_ns)
    left_out_ns = np.vstack([erratic_ns, [[until_ns + 1, LATEST_NS]]])
    return gauge_histories(bridge, store, detail, days_ns, left_out_ns)


def changes_of_gain(
    bridge: Bridge, store: Store, detail: str, own: dict[str, GaugeHistory], until_ns: int
) -> Iterator[tuple[str, GainChange]]:
    """Yield each lasting change of one of the gauges `own`, with that gauge."""
    is_grid = bridge.settings.details[detail].rosette is not None
    others = witnesses(bridge, store, detail, own, until_ns)
    for gauge, history in own.items():
        for change in changes_of(history.swings, fellows_of(gauge, own), others, is_grid):
            yield gauge, change


def fellows_of(gauge: str, own: dict[str, GaugeHistory]) -> list[Swings]:
    """Return the next few gauges of the same detail."""
    gauges = list(own)
    place = gauges.index(gauge)
    return [own[fellow].swings for fellow in gauges[place + 1 :] + gauges[:place]][:_MOST_FELLOWS]


def days_of(times_ns: Ints) -> list[int]:
    return list((np.unique(times_ns // DAY_NS) * DAY_NS).tolist())


def sample_days(times_ns: Ints) -> list[int]:
    """Return the days of a few runs of these trains, from the first to the last."""
    firsts = np.linspace(0, max(len(times_ns) - _TRAINS_A_SAMPLE, 0), _SAMPLES).astype(np.int64)
    return days_of(np.concatenate([times_ns[first:][:_TRAINS_A_SAMPLE] for first in firsts]))


def witnesses(
    bridge: Bridge, store: Store, detail: str, own: dict[str, GaugeHistory], until_ns: int
) -> list[Swings]:
    """Return the gauges of other stored details that follow this one's most closely."""
    trains = max((len(history.swings.start_ns) for history in own.values()), default=0)
    if trains < LASTING_SCORE or not (
        others := store.gauge_readings(detail, TRAINS).other_details()
    ):
        return []
    clearest = max(own, key=lambda gauge: own[gauge].swings.is_clear.sum())
    days_ns, nothing_ns = sample_days(own[clearest].swings.start_ns), as_spans([])
    sample = gauge_histories(bridge, store, detail, days_ns, nothing_ns)[clearest].swings
    worth, details_of = defaultdict[str, float](float), defaultdict(list)
    for other in others:
        for gauge, history in gauge_histories(bridge, store, other, days_ns, nothing_ns).items():
            if gauge not in own:
                worth[gauge] = max(worth[gauge], worth_as_witness(sample, history.swings))
                details_of[gauge].append(other)
    best = sorted(worth, key=lambda gauge: -worth[gauge])[:_MOST_OF_OTHER_DETAILS]
    days_ns = days_of(np.concatenate([history.swings.start_ns for history in own.values()]))
    read = cache(lambda other: evidence_of(bridge, store, other, days_ns, until_ns))
    found = ([read(o)[gauge] for o in details_of[gauge] if gauge in read(o)] for gauge in best)
    return [reduce(_extended, histories).swings for histories in found if histories]


def _extended(history: GaugeHistory, other: GaugeHistory) -> GaugeHistory:
    """Return a gauge's history with what another detail read of it earlier or later."""
    known_ns = np.array([[history.swings.start_ns[0], history.swings.end_ns[-1] + 1]])
    more = [(sound_outside(readings, known_ns), place) for readings, place in other.parts]
    return GaugeHistory([*history.parts, *more], history.accepted_ns)
