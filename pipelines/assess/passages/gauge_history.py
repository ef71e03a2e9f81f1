"""Each gauge's readings under the trains that are evidence, and the gauges to compare it with."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from connectors.store import Store
from connectors.store.gauges import TRAINS
from connectors.times import midnight_ns
from pipelines.assess.passages.erratic import erratic_periods_of
from pipelines.assess.passages.gauge_names import gauge_names
from pipelines.site import Bridge
from shm.arrays import DAY_NS, EARLIEST_NS, LATEST_NS, Floats, Ints
from shm.intervals import as_spans
from shm.strain.gain import GainChange, Swings, gain_changes, swings_of, worth_as_witness
from shm.strain.gauge_readings import Readings, column_of, sound_outside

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
    settings, days = bridge.settings, list[date]()
    gauges = set(settings.details[detail].gauges)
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
    """Return a detail's gauges under the sound trains of these days, less `left_out_ns`."""
    settings, accepted_ns = bridge.settings, accepted_days(bridge, detail)
    excluded = [(entry.start_ns, entry.end_ns + 1) for entry in store.exclusions.in_force(detail)]
    if settings.opened:
        excluded.append((EARLIEST_NS, midnight_ns(settings.opened, settings.timezone)))
    left_out_ns = as_spans(np.vstack([left_out_ns, as_spans(excluded), accepted_ns]))
    names, parts = gauge_names(bridge, store, detail), defaultdict(list)
    for setup, stored in store.gauge_readings(detail, TRAINS).on_days(days_ns).items():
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
    if not own:
        return
    of_others, gauges = _witnesses(bridge, store, detail, own, until_ns), list(own)
    for place, gauge in enumerate(gauges):
        fellows = [*gauges[place + 1 :], *gauges[:place]][:_MOST_FELLOWS]
        witnesses = [own[fellow].swings for fellow in fellows] + of_others
        for change in gain_changes(own[gauge].swings, witnesses):
            yield gauge, change


def days_of(times_ns: Ints) -> list[int]:
    return list((np.unique(times_ns // DAY_NS) * DAY_NS).tolist())


def sample_days(times_ns: Ints) -> list[int]:
    """Return the days of a few runs of these trains, from the first to the last."""
    firsts = np.linspace(0, max(len(times_ns) - _TRAINS_A_SAMPLE, 0), _SAMPLES).astype(np.int64)
    return days_of(np.concatenate([times_ns[first:][:_TRAINS_A_SAMPLE] for first in firsts]))


def _witnesses(
    bridge: Bridge, store: Store, detail: str, own: dict[str, GaugeHistory], until_ns: int
) -> list[Swings]:
    """Return the gauges of other details that follow this one's most closely."""
    detail_of = {
        gauge: other
        for other, table in bridge.settings.details.items()
        for gauge in table.gauges
        if other != detail and gauge not in own
    }
    if not detail_of:
        return []
    if len(detail_of) > _MOST_OF_OTHER_DETAILS:
        clearest = max(own, key=lambda gauge: own[gauge].swings.is_clear.sum())
        days_ns, sampled = sample_days(own[clearest].swings.start_ns), dict[str, GaugeHistory]()
        for other in dict.fromkeys([*detail_of.values(), detail]):
            sampled |= gauge_histories(bridge, store, other, days_ns, as_spans([]))
        sample = sampled[clearest].swings
        worth = {g: worth_as_witness(sample, sampled[g].swings) for g in detail_of if g in sampled}
        best = sorted(worth, key=lambda gauge: -worth[gauge])[:_MOST_OF_OTHER_DETAILS]
        detail_of = {gauge: detail_of[gauge] for gauge in best}
    days_ns = days_of(np.concatenate([history.swings.start_ns for history in own.values()]))
    return [
        history.swings
        for other in dict.fromkeys(detail_of.values())
        for gauge, history in evidence_of(bridge, store, other, days_ns, until_ns).items()
        if detail_of.get(gauge) == other
    ]
