"""The alerts that new data can raise: damage, an overload, a rise in its rate, a gauge fault.

Each looks at where things stand, not at every train on the way there. So years of old files raise
at most one alert of a kind.
"""

import time

from connectors.store import Store
from pipelines.alerts.faults import clear_old_faults, watch_faults
from pipelines.alerts.lifecycle import (
    DAMAGE,
    DAMAGE_RATE,
    STRESS_RATIO,
    AlertLifecycle,
    stress_ratio,
)
from pipelines.alerts.overload import OverloadWatch, is_news, watch_overload
from pipelines.assess.passages.history import effects_of, newest_data_ns
from pipelines.assess.passages.links import link_new_passages
from pipelines.assess.passages.noted_doubts import note_doubts, trains_since
from pipelines.assess.totals import Totals, read_totals
from shm.arrays import HOUR_NS
from shm.errors import InputError

# Summing years of trains after each one would be slow. So the sum is redone after this share of
# new trains, before an alert is raised on it, and after an hour of new data for each so many
# trains in it, up to a little over the day after which the schedule has done it anyway.
_SUM_LASTS_SHARE = 0.01
_TRAINS_AN_HOUR, _MOST_HOURS = 2000, 26


class _Watch(OverloadWatch, total=False):
    """What the store keeps about a detail from one look to the next."""

    mark: int
    damage: float
    # As of the last whole sum:
    trains: int
    trains_to_go: int
    summed_mark: int
    summed_to_ns: int
    settings: str
    faults: int


def watched_damage(store: Store, detail: str) -> float | None:
    """Return the damage sum that is kept up to date as data comes."""
    return _last_watch(store, detail).get("damage")


def _last_watch(store: Store, detail: str) -> _Watch:
    watch: _Watch = store.state.get(f"watch:{detail}", {"mark": 0})
    return watch


def watch_passages(
    lifecycle: AlertLifecycle, detail: str, *, sum_again: bool = False, totals: Totals | None = None
) -> None:
    """Look at the passages that were stored since the last look.

    `totals` are those of an assessment as of today, which may be a few trains behind.
    """
    bridge, store = lifecycle.bridge, lifecycle.store
    levels = bridge.settings.details[detail].alert_levels
    seen = _last_watch(store, detail)
    if totals and _is_overtaken(lifecycle, detail, totals, seen):
        totals, sum_again = None, True
    watch, judged_anew = seen.copy(), []
    if totals:
        judged_anew = note_doubts(store, detail, totals.doubtful_ns)
        watch |= _take_totals(lifecycle, detail, totals)
    link_new_passages(bridge, store, detail, seen["mark"])
    watch["mark"] = store.passages(detail).mark()
    summed = totals.mark if totals else watch["mark"] if sum_again else seen["mark"]
    passages = trains_since(bridge, store, detail, summed)

    # A train that was stored again is in this twice, so it is an upper bound.
    watch.setdefault("damage", 0.0)
    try:
        watch["damage"] += float(effects_of(bridge, detail, passages).damage.sum())
    except InputError:
        sum_again = True  # which tells of it
    watch["trains_to_go"] = watch.get("trains_to_go", 0) - len(passages)
    totals = None
    if (
        sum_again
        or _is_stale(lifecycle, detail, watch)
        or lifecycle.would_rise(DAMAGE, detail, levels.damage, watch["damage"])
        # Only the whole history tells an overload from a gauge's fault.
        or is_news(lifecycle, detail, passages)
    ):
        totals = read_totals(bridge, store, detail)
        judged_anew += note_doubts(store, detail, totals.doubtful_ns)
    watch_overload(lifecycle, detail, seen["mark"], judged_anew, watch)
    if totals:
        watch |= _take_totals(lifecycle, detail, totals)
    clear_old_faults(lifecycle, detail)
    if watch != seen:
        store.state.put(f"watch:{detail}", watch)


def _is_overtaken(lifecycle: AlertLifecycle, detail: str, totals: Totals, watch: _Watch) -> bool:
    """Return whether the totals are older than the last sum, and so would clear its alerts."""
    has_other_faults = lifecycle.store.faults(detail).count() != totals.stored_faults
    return has_other_faults or watch.get("summed_mark", 0) > totals.mark


def _is_stale(lifecycle: AlertLifecycle, detail: str, watch: _Watch) -> bool:
    bridge, store = lifecycle.bridge, lifecycle.store
    if watch.get("settings") != bridge.settings.digest() or watch["trains_to_go"] < 0:
        return True
    hours = min(watch["trains"] // _TRAINS_AN_HOUR, _MOST_HOURS)
    new_ns = newest_data_ns(bridge, store, detail, time.time_ns()) - watch["summed_to_ns"]
    # A new fault is looked into at once, and in a long history within the hour.
    has_new_fault = store.faults(detail).count() != watch["faults"]
    return new_ns > max(hours, 1) * HOUR_NS or (has_new_fault and (not hours or new_ns > HOUR_NS))


def _take_totals(lifecycle: AlertLifecycle, detail: str, totals: Totals) -> _Watch:
    """Raise and clear the alerts that follow from a whole sum, and return what to note of it."""
    levels = lifecycle.bridge.settings.details[detail].alert_levels
    lifecycle.store.trains.calculated(detail).set_links(totals.links)
    watch_faults(lifecycle, detail, totals.faults)
    if change := totals.ratio_change:
        kind, percent = stress_ratio(has_risen=change.share >= 0), 100 * abs(change.share)
        lifecycle.observe(kind, detail, levels.stress_ratio_percent, percent, change.since_ns)
    else:
        alert = lifecycle.store.alerts.open_on(STRESS_RATIO, detail)
        lifecycle.clear(alert, "too few trains have both a measurement and a record to compare")
    if totals.error:
        lifecycle.observe_error(detail, totals.error)
    else:
        lifecycle.observe(DAMAGE, detail, levels.damage, totals.damage)
        lifecycle.observe(DAMAGE_RATE, detail, levels.damage_rate, totals.rise_in_damage_rate)
    return {
        "damage": totals.damage,
        "trains": totals.passages,
        "trains_to_go": int(_SUM_LASTS_SHARE * totals.passages),
        "summed_mark": totals.mark,
        "summed_to_ns": min(totals.newest_ns, time.time_ns()),
        "settings": lifecycle.bridge.settings.digest(),
        "faults": totals.stored_faults,
    }
