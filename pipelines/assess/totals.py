"""What the alerts need of a detail's whole history: small enough to hand from a worker."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from connectors.store import Store, StoreError
from connectors.store.calculated import Link
from connectors.times import end_of_today_ns, midnight_ns
from pipelines.assess.passages.faults import GaugeFault
from pipelines.assess.passages.history import MeasuredHistory, history_of, newest_data_ns
from pipelines.assess.passages.selection import PassageSelection, changed_links, select_passages
from pipelines.assess.traffic.extrapolation import (
    Extrapolation,
    NoForecast,
    damage_to_date,
    extrapolate_traffic,
)
from pipelines.site import Bridge
from shm.arrays import DAY_NS
from shm.errors import InputError
from shm.fatigue.resistance import largest_ranges
from shm.traffic.stress_ratio import RatioChange, ratio_change

_RECENT_DAYS, _USUAL_DAYS = 7, 90
_LEAST_RECENT_DAYS, _LEAST_USUAL_DAYS = 5, 14


@dataclass(frozen=True)
class Totals:
    # How the store stood when these were read:
    mark: int
    stored_faults: int
    newest_ns: int

    passages: int
    faults: list[GaugeFault]
    ratio_change: RatioChange | None
    links: Mapping[int, Link] = field(default_factory=dict)  # those that the store has wrong
    damage: float = 0.0
    rise_in_damage_rate: float | None = None
    error: str | None = None  # why there is no damage


def read_totals(bridge: Bridge, store: Store, detail: str) -> Totals:
    selection = select_passages(bridge, store, detail, end_of_today_ns(bridge.settings.timezone))
    try:
        history = history_of(bridge, store, detail, selection)
    except StoreError:
        raise
    except InputError as error:
        return replace(_of_selection(bridge, store, detail, selection), error=str(error))
    extrapolation = None
    with suppress(NoForecast):
        extrapolation = extrapolate_traffic(bridge, history, selection.until_ns)
    return totals_of(bridge, store, history, extrapolation)


def totals_of(
    bridge: Bridge, store: Store, history: MeasuredHistory, extrapolation: Extrapolation | None
) -> Totals:
    """Call in the transaction that read the record."""
    return replace(
        _of_selection(bridge, store, history.detail, history.selection),
        damage=damage_to_date(history, extrapolation),
        rise_in_damage_rate=_rise_in_damage_rate(history),
    )


def _of_selection(bridge: Bridge, store: Store, detail: str, selection: PassageSelection) -> Totals:
    return Totals(
        mark=store.passages(detail).mark(),
        stored_faults=store.faults(detail).count(),
        newest_ns=newest_data_ns(bridge, store, detail, selection.until_ns),
        passages=len(selection.passages),
        faults=selection.faults,
        ratio_change=_ratio_change(bridge, detail, selection),
        links=changed_links(store, detail, selection),
    )


def _ratio_change(bridge: Bridge, detail: str, selection: PassageSelection) -> RatioChange | None:
    passages, ratios = selection.passages, selection.ratios
    levels = bridge.settings.details[detail].alerts
    if levels and levels.stress_ratio_since:
        since_ns = midnight_ns(levels.stress_ratio_since, bridge.settings.timezone)
        ratios = np.where(passages.start_ns < since_ns, np.nan, ratios)
    if not np.isfinite(ratios).any():
        return None
    return ratio_change(passages.start_ns, ratios, largest_ranges(passages.cycles, passages.sizes))


def _rise_in_damage_rate(history: MeasuredHistory) -> float | None:
    """Return damage a covered day in the record's last week, over that in the months before."""
    if not len(history.passages):
        return None
    end_ns = int(history.covered_ns[-1, 1])
    edges = end_ns - DAY_NS * np.array([_RECENT_DAYS + _USUAL_DAYS, _RECENT_DAYS, 0])
    usual_days, recent_days = (
        np.ptp(np.clip(history.covered_ns, first, stop), axis=1).sum() / DAY_NS
        for first, stop in (edges[:2], edges[1:])
    )
    if usual_days < _LEAST_USUAL_DAYS or recent_days < _LEAST_RECENT_DAYS:
        return None
    first, middle = np.searchsorted(history.passages.start_ns, edges[:2])
    # Below the curve's cut-off there is no damage to compare, but h still shows a change.
    for effect in (history.effects.damage, history.effects.h):
        if usual := effect[first:middle].sum():
            return float(effect[middle:].sum() / recent_days / (usual / usual_days))
    return None
