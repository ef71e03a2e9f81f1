"""The alerts that new data can raise: damage, an overload, a rise in its rate, a gauge fault.

Each looks at where things stand, not at every train on the way there. So years of old files raise
at most one alert of a kind.
"""

import time
from typing import TypedDict

from connectors.store import PassageTable, Store
from pipelines.alerts.faults import clear_old_faults, watch_faults
from pipelines.alerts.lifecycle import (
    DAMAGE,
    DAMAGE_RATE,
    OVERLOAD,
    STRESS_RATIO,
    AlertLifecycle,
    level_of,
    stress_ratio,
)
from pipelines.assess.passages.history import effects_of, newest_data_ns
from pipelines.assess.passages.links import link_new_passages
from pipelines.assess.passages.selection import excluded_by, exclusions_of
from pipelines.assess.totals import Totals, read_totals
from shm.arrays import DAY_NS, HOUR_NS
from shm.errors import InputError
from shm.fatigue.resistance import largest_ranges
from shm.strain.detection import NOISE

_OVERLOAD_LASTS_NS = DAY_NS
# Summing years of trains after each one would be slow. So the sum is redone after this share of
# new trains, before an alert is raised on it, and after an hour of new data for each so many
# trains in it, up to a little over the day after which the schedule has done it anyway.
_SUM_LASTS_SHARE = 0.01
_TRAINS_AN_HOUR, _MOST_HOURS = 2000, 26


class _Watch(TypedDict, total=False):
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
    # While there is an overload:
    overloaded_ns: int
    worst_ns: int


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
    watch = seen | _take_totals(lifecycle, detail, totals) if totals else seen.copy()
    link_new_passages(bridge, store, detail, seen["mark"])
    watch["mark"] = store.passages(detail).mark()
    # With no overload to look for, a new sum leaves nothing to learn from the new passages.
    summed = totals.mark if totals else watch["mark"] if sum_again else seen["mark"]
    first = seen["mark"] if levels.overload_mpa else summed
    passages = _new_passages(lifecycle, detail, first)
    _watch_overload(lifecycle, detail, passages, watch)
    if summed != first:
        passages = _new_passages(lifecycle, detail, summed)

    # A train that was stored again is in this twice, so it is an upper bound.
    watch.setdefault("damage", 0.0)
    try:
        watch["damage"] += float(effects_of(bridge, detail, passages).damage.sum())
    except InputError:
        sum_again = True  # which tells of it
    watch["trains_to_go"] = watch.get("trains_to_go", 0) - len(passages)
    if (
        sum_again
        or _is_stale(lifecycle, detail, watch)
        or lifecycle.would_rise(DAMAGE, detail, levels.damage, watch["damage"])
    ):
        watch |= _take_totals(lifecycle, detail, read_totals(bridge, store, detail))
    clear_old_faults(lifecycle, detail)
    if watch != seen:
        store.state.put(f"watch:{detail}", watch)


def _is_overtaken(lifecycle: AlertLifecycle, detail: str, totals: Totals, watch: _Watch) -> bool:
    """Return whether the totals are older than the last sum, and so would clear its alerts."""
    has_other_faults = lifecycle.store.faults(detail).count() != totals.stored_faults
    return has_other_faults or watch.get("summed_mark", 0) > totals.mark


def _new_passages(lifecycle: AlertLifecycle, detail: str, mark: int) -> PassageTable:
    passages, _ = lifecycle.store.passages(detail).table_since(mark)
    excluded = excluded_by(exclusions_of(lifecycle.bridge, lifecycle.store, detail), passages)
    return passages.only(~excluded & ~passages.flagged(NOISE))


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


def _watch_overload(
    lifecycle: AlertLifecycle, detail: str, passages: PassageTable, watch: _Watch
) -> None:
    """Raise or clear the overload alert, and note its times in `watch`."""
    bridge, store, now_ns = lifecycle.bridge, lifecycle.store, time.time_ns()
    settings = bridge.settings.details[detail]
    limits = settings.alert_levels.overload_mpa
    lifecycle.observe(OVERLOAD, detail, limits, None)
    alert = store.alerts.open_on(OVERLOAD.name, detail)
    ranges_mpa = settings.stress_factor * largest_ranges(passages.cycles, passages.sizes)
    worst_mpa = float(ranges_mpa.max(initial=0))
    if level_of(OVERLOAD, limits, worst_mpa, None):
        start_ns, watch["overloaded_ns"] = int(passages.start_ns[ranges_mpa.argmax()]), now_ns
        if alert and alert.acknowledged_ns and start_ns != alert.since_ns:
            lifecycle.clear(alert, "the overload was acknowledged, and another has followed")
            alert = None
        # Tell of the worst new train, unless the open alert is about a worse one.
        if alert is None or worst_mpa > (alert.value or 0):
            lifecycle.observe(OVERLOAD, detail, limits, worst_mpa, start_ns)
            alert = store.alerts.open_on(OVERLOAD.name, detail)
        if alert and alert.value == worst_mpa:
            watch["worst_ns"] = start_ns
    if alert and now_ns - watch.get("overloaded_ns", 0) > _OVERLOAD_LASTS_NS:
        lifecycle.clear(alert, "no train has been that heavy for a day")
    elif alert and all(
        any(span.start_ns <= ns <= span.end_ns for span in exclusions_of(bridge, store, detail))
        for ns in (alert.since_ns, watch["worst_ns"])
    ):
        lifecycle.clear(alert, "that passage has been excluded")
