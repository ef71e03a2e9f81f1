"""What the alerts need of a detail's whole history: small enough to hand from a worker."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from connectors.store import Store, StoreError
from connectors.store.calculated import Link
from connectors.times import midnight_ns
from pipelines.assess.passages.faults import GaugeFault
from pipelines.assess.passages.history import newest_data_ns
from pipelines.assess.passages.selection import PassageSelection, changed_links, select_passages
from pipelines.assess.traffic.miner import MinerSum, miner_sum_of
from pipelines.site import Bridge
from shm.arrays import Ints
from shm.errors import InputError
from shm.fatigue.resistance import largest_ranges
from shm.traffic.damage_rate import rise_in_damage_rate
from shm.traffic.stress_ratio import RatioChange, ratio_change


@dataclass(frozen=True)
class Totals:
    # How the store stood when these were read:
    mark: int
    stored_faults: int
    newest_ns: int

    passages: int
    faults: list[GaugeFault]
    doubtful_ns: Ints
    ratio_change: RatioChange | None
    links: Mapping[int, Link] = field(default_factory=dict)  # those that the store has wrong
    damage: float = 0.0
    rise_in_damage_rate: float | None = None
    error: str | None = None  # why there is no damage


def read_totals(bridge: Bridge, store: Store, detail: str) -> Totals:
    """Return today's totals. They hold the error of a detail whose damage cannot be summed."""
    selection = select_passages(bridge, store, detail, bridge.as_of_ns())
    try:
        miner_sum = miner_sum_of(bridge, store, detail, selection, warns=False)
    except StoreError:
        raise
    except InputError as error:
        return replace(_of_selection(bridge, store, detail, selection), error=str(error))
    return totals_of(store, miner_sum)


def totals_of(store: Store, miner_sum: MinerSum) -> Totals:
    """Return the totals. Call it in the transaction that read the history."""
    history, effects = miner_sum.history, miner_sum.history.effects
    times_ns = history.passages.start_ns
    rise = rise_in_damage_rate(times_ns, effects.damage, effects.h, history.covered_ns)
    totals = _of_selection(miner_sum.bridge, store, history.detail, history.selection)
    return replace(totals, damage=miner_sum.damage, rise_in_damage_rate=rise)


def _of_selection(bridge: Bridge, store: Store, detail: str, selection: PassageSelection) -> Totals:
    return Totals(
        mark=store.passages(detail).mark(),
        stored_faults=store.faults(detail).count(),
        newest_ns=newest_data_ns(bridge, store, detail, selection.until_ns),
        passages=len(selection.passages),
        faults=selection.faults,
        doubtful_ns=selection.doubts.periods_ns,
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
