"""Tonnage, axle loads and damage by class of train, over a period."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from connectors.store import Store
from connectors.times import iso
from pipelines.assess.passages.calculated import REACH_NS, entry_ns, weighed_twice
from pipelines.assess.passages.history import effects_of
from pipelines.assess.passages.record_coverage import record_cover
from pipelines.assess.passages.record_warnings import cover_warnings
from pipelines.assess.passages.selection import PassageSelection, select_passages
from pipelines.site import Bridge
from shm.arrays import DAY_NS, DAYS_PER_YEAR, EARLIEST_NS, LATEST_NS, Ints
from shm.errors import InputError
from shm.intervals import as_spans, touching, within, without
from shm.traffic.classes import train_class
from shm.traffic.enough_data import LEAST_DAYS
from shm.traffic.records import KN_PER_TONNE, TrainRecord

NO_RECORD = "no record"
_BIN_KN = 10


@dataclass
class _Tally:
    trains: int = 0
    tonnes: float = 0.0
    speeds_kmh: float = 0.0
    max_axle_kn: float | None = None

    def add(self, record: TrainRecord) -> None:
        self.trains += 1
        self.tonnes += record.gross_kn / KN_PER_TONNE
        self.speeds_kmh += record.speed_kmh
        if not record.has_bogies:
            self.max_axle_kn = max(self.max_axle_kn or 0.0, float(record.loads_kn.max()))


def traffic_document(
    bridge: Bridge, store: Store, start_ns: int = EARLIEST_NS, end_ns: int = LATEST_NS
) -> dict[str, Any]:
    """Return the figures of the trains that entered in this time, as plain values."""
    reach_ns = REACH_NS + abs(bridge.settings.trains.offset_ns)
    nearby = list(store.trains.between(start_ns - reach_ns, end_ns + reach_ns))
    doubles = weighed_twice(bridge, nearby)
    class_of = {number: train_class(record) for number, record in nearby}
    records = {
        number: record
        for number, record in nearby
        if number not in doubles and start_ns <= entry_ns(bridge, record) <= end_ns
    }
    classes, tracks = defaultdict[str, _Tally](_Tally), defaultdict[str | None, _Tally](_Tally)
    for number, record in records.items():
        classes[class_of[number]].add(record)
        tracks[record.track].add(record)

    @lru_cache(maxsize=1)
    def selection(detail: str) -> PassageSelection:
        return select_passages(bridge, store, detail, min(end_ns + reach_ns, LATEST_NS))

    cover = record_cover(bridge, store, LATEST_NS, lambda detail: selection(detail).covered_ns)
    wanted_ns = np.array([[start_ns, end_ns + 1]])
    covered_ns = within(without(cover.covered_ns, _excluded_time(store)), wanted_ns)
    days = float(np.diff(covered_ns).sum() / DAY_NS)
    times_ns = np.array([entry_ns(bridge, record) for record in records.values()], np.int64)
    tonnes = np.array([record.gross_kn for record in records.values()]) / KN_PER_TONNE
    watched = touching(covered_ns, times_ns, times_ns)
    missed = sum(start_ns <= time_ns <= end_ns for time_ns, _, _ in cover.missed)
    warnings = [f"{missed} train(s) left no usable record, and are not in the totals"] * bool(
        missed
    )
    warnings += cover_warnings(
        replace(cover, outages_ns=within(cover.outages_ns, wanted_ns)), covered_ns
    )
    details = []
    for detail in bridge.settings.details:
        try:
            details.append(_damage(bridge, detail, selection(detail), class_of, start_ns, end_ns))
        except InputError as error:
            warnings.append(str(error))
    has_rate = days >= LEAST_DAYS
    return {
        "bridge": bridge.id,
        "simulated": bridge.settings.simulated,
        "start": iso(int(times_ns.min())) if records else None,
        "end": iso(int(times_ns.max())) if records else None,
        "days": days,
        "trains": len(records),
        "missed_trains": missed,
        "tonnes": float(tonnes.sum()),
        "trains_per_day": int(watched.sum()) / days if has_rate else None,
        "million_tonnes_per_year": (
            float(tonnes[watched].sum()) / days * DAYS_PER_YEAR / 1e6 if has_rate else None
        ),
        "classes": [
            {
                "name": name,
                "trains": tally.trains,
                "tonnes": tally.tonnes,
                "mean_speed_kmh": tally.speeds_kmh / tally.trains,
                "max_axle_kn": tally.max_axle_kn,
            }
            for name, tally in sorted(classes.items(), key=lambda pair: -pair[1].tonnes)
        ],
        "tracks": [
            {"name": name, "trains": tally.trains, "tonnes": tally.tonnes}
            for name, tally in sorted(tracks.items(), key=lambda pair: pair[0] or "")
        ],
        "axle_loads": _axle_loads(list(records.values())),
        "details": details,
        "warnings": warnings,
    }


def _excluded_time(store: Store) -> Ints:
    """Return the periods that are excluded for the whole bridge."""
    return as_spans(
        (one.start_ns, one.end_ns + 1)
        for one in store.exclusions.every()
        if one.undone_ns is None and one.detail is None and not one.is_passage
    )


def _axle_loads(records: list[TrainRecord]) -> dict[str, Any]:
    """A bin holds the loads above its lower edge, up to and with its upper one."""
    loads_kn = np.concatenate([[], *(one.loads_kn for one in records if not one.has_bogies)])
    bins = np.ceil(loads_kn / _BIN_KN).astype(np.int64) - 1
    lowest = int(bins.min()) if len(bins) else 0
    axles = np.bincount(bins - lowest)
    return {
        "edges_kn": (_BIN_KN * (lowest + np.arange(len(axles) + 1))).tolist(),
        "axles": axles.tolist(),
        "max_kn": float(loads_kn.max()) if len(bins) else None,
        "trains_left_out": sum(one.has_bogies for one in records),
    }


def _damage(
    bridge: Bridge,
    detail: str,
    selection: PassageSelection,
    class_of: dict[int, str],
    start_ns: int,
    end_ns: int,
) -> dict[str, Any]:
    starts_ns = selection.passages.start_ns
    passages = selection.passages.only(
        selection.counts & (starts_ns >= start_ns) & (starts_ns <= end_ns)
    )
    damage = effects_of(bridge, detail, passages).damage
    labels = [class_of.get(number, NO_RECORD) for number in passages.trains.tolist()]
    names, rows = np.unique(np.array(labels, np.str_), return_inverse=True)
    sums, counts, total = np.bincount(rows, damage), np.bincount(rows), float(damage.sum())
    return {
        "detail": detail,
        "passages": len(passages),
        "damage": total,
        "classes": [
            {
                "name": str(names[row]),
                "passages": int(counts[row]),
                "damage": float(sums[row]),
                "share": float(sums[row]) / total if total else None,
            }
            for row in np.argsort(-sums, kind="stable")
        ],
    }
