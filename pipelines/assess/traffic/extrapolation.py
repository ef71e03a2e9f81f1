"""A detail's traffic from its history and the bridge file, with what may be wrong with it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from connectors.times import duration, midnight_ns
from pipelines.assess.passages.history import MeasuredHistory
from pipelines.assess.traffic.past import PastPeriod, PastTraffic
from pipelines.assess.traffic.short_record import LoadBounds, load_uncertainty
from pipelines.site import Bridge
from shm.arrays import DAY_NS, HOUR_NS
from shm.errors import InputError
from shm.formatting import count, growth_words, percent
from shm.notices import Notice
from shm.traffic.enough_data import LEAST_DAYS, LEAST_TRAINS, WEEK_DAYS
from shm.traffic.extrapolation import Extrapolation, extrapolate
from shm.traffic.measured import MeasuredTrains, unseen_hours
from shm.traffic.scatter import cov_of_bound

_NOTABLE_THINNING = 1.05
_NOTABLE_HIDING, _NOTABLY_HEAVIER = 0.02, 1.1


class NoForecast(Exception):
    """The history cannot carry a forecast. The message says why, and what would."""


@dataclass(frozen=True)
class DetailExtrapolation(Extrapolation):
    """An extrapolation with the dates of its past periods, and its warnings."""

    past: Sequence[PastPeriod]
    line_scale: float | None  # of the past's calculated stress, where the gauges give one
    load_bounds: LoadBounds
    warnings: list[Notice]


def extrapolate_traffic(
    bridge: Bridge, history: MeasuredHistory, as_of_ns: int
) -> DetailExtrapolation:
    """Return the traffic of the detail's whole life, or raise `NoForecast`."""
    _require_enough_data(bridge, history)
    table, given_rate = bridge.settings.traffic, bridge.settings.traffic.trains_per_day
    doubts, detail = history.selection.doubts, bridge.settings.details[history.detail]
    measured = MeasuredTrains(
        covered_ns=history.covered_ns,
        mix=history.effects,
        faulty_h=history.faulty_h,
        faulty_range_mpa=history.faulty_range_mpa,
        uncovered_h=history.uncovered_h,
        damage=history.damage,
        hidden_range_mpa=detail.stress_factor * doubts.hidden.sizes,
        hidden_ns=int(np.diff(doubts.witnessed_ns).sum()),
    )
    year_zero_ns, warnings = _year_zero(bridge, int(history.covered_ns[0, 0]))
    past_traffic = PastTraffic(bridge, history, measured.trains_per_day(given_rate))
    try:
        past = past_traffic.periods(year_zero_ns)
    except InputError as error:
        raise NoForecast(str(error)) from None
    bounds, of_record = load_uncertainty(bridge, history)
    extrapolation = extrapolate(
        measured,
        year_zero_ns,
        as_of_ns,
        growth=table.growth,
        past_growth=table.past_growth,
        given_rate=given_rate,
        past=past,
        load_cov=cov_of_bound(bounds.of_damage),
    )
    warnings += [*_sample_warnings(bridge, history, measured), *of_record, *past_traffic.warnings]
    warnings += _growth_warnings(bridge, extrapolation)
    scale = past_traffic.scale
    line_scale = scale.factor if scale and scale.trains else None
    return DetailExtrapolation(
        **vars(extrapolation), line_scale=line_scale, load_bounds=bounds, warnings=warnings
    )


def _year_zero(bridge: Bridge, first_measured_ns: int) -> tuple[int, list[Notice]]:
    """Return when the detail was new, with a warning if the bridge file does not say."""
    settings, advice = bridge.settings, f"give `opened` in {bridge.file}"
    if settings.opened:
        return midnight_ns(settings.opened, settings.timezone), []
    if periods := settings.traffic.dated_periods():
        start_ns = midnight_ns(periods[0][1].first_day, settings.timezone)
        text = f"the detail is taken as new when the first traffic period starts; {advice}"
        return min(start_ns, first_measured_ns), [Notice("opened_from_periods", "unsafe", text)]
    text = "the years before the first measurement are left out, which flatters an old bridge"
    return first_measured_ns, [Notice("opened_missing", "unsafe", f"{text}; {advice}")]


def _growth_warnings(bridge: Bridge, extrapolation: Extrapolation) -> Iterator[Notice]:
    table = bridge.settings.traffic
    if table.past_growth is None and (thinning := extrapolation.thinning) > _NOTABLE_THINNING:
        text = (
            f"traffic.growth of {growth_words(table.growth)} a year is also carried back, which "
            f"thins the past: with no growth there, the load to date is {thinning:.2f} times as "
            f"large; give traffic.past_growth in {bridge.file} (0 keeps today's traffic), or "
            "traffic.periods"
        )
        yield Notice("growth_thins_past", "unsafe", text)


def _require_enough_data(bridge: Bridge, history: MeasuredHistory) -> None:
    trains = len(history.passages)
    if history.span_ns is None:
        raise NoForecast(f"nothing is measured by this date; see `shm ingest {bridge.id} FILE`")
    if not len(history.covered_ns) or (not trains and len(history.selection.passages)):
        raise NoForecast(
            f"all of the data is faulty or excluded; see `shm faults {bridge.id}` and "
            f"`shm exclude {bridge.id}`"
        )
    if not history.effects.h.any():
        raise NoForecast(
            "no train was found in the data; check the gauges' unit and column, gate_mpa and "
            "detection.threshold_mpa"
        )
    enough = trains >= LEAST_TRAINS and history.covered_days >= LEAST_DAYS
    if not enough and bridge.settings.traffic.trains_per_day is None:
        raise NoForecast(
            f"{count(trains, 'train')} in {duration(history.covered_days * DAY_NS)} of covered "
            f"time {'is' if trains == 1 else 'are'} too few for a rate, which takes {LEAST_TRAINS} "
            f"trains and a whole day; ingest more, or give traffic.trains_per_day in {bridge.file}"
        )


def _sample_warnings(
    bridge: Bridge, history: MeasuredHistory, measured: MeasuredTrains
) -> Iterator[Notice]:
    """Yield each way in which the measured trains may not stand for all traffic."""
    trains, days = len(history.passages), history.covered_days
    if measured.rate_factor > 1.02:
        text = (
            "the damaged passages are heavier than the rest, so the rate is raised by "
            f"{percent(measured.rate_factor - 1, 0)} to make up for them"
        )
        yield Notice("rate_raised", "info", text)
    if (
        hidden_mpa := measured.hidden_range_mpa.max(initial=0)
    ) > _NOTABLY_HEAVIER * history.max_range_mpa:
        text = (
            f"while the gauge was faulty, a witness saw a train that gives about {hidden_mpa:.0f} "
            "MPa here, more than any that was measured; it is in the rate, but raises no alert"
        )
        yield Notice("fault_hides_heaviest_train", "unsafe", text)
    unknown = history.selection.doubts.unknown_trains
    if unknown > _NOTABLE_HIDING * trains and not bridge.settings.traffic.trains_per_day:
        text = (
            f"no witness tells whether trains crossed in {count(unknown, 'faulty period')}; if one "
            f"did in each, the rate is {percent(unknown / trains, 0)} higher; have the gauge "
            "fixed, or give traffic.trains_per_day"
        )
        yield Notice("faults_may_hide_trains", "unsafe", text)
    if trains < LEAST_TRAINS:
        text = (
            f"the forecast takes {count(trains, 'measured train')} to stand for all traffic; "
            "heavier ones that were not seen would shorten it"
        )
        yield Notice("few_trains", "unsafe", text)
        return
    if days < WEEK_DAYS:
        text = f"{duration(days * DAY_NS)} of covered time do not show a whole week's mix of trains"
        yield Notice("less_than_a_week", "unsafe", text)
    given = bridge.settings.traffic.trains_per_day
    if given and days >= LEAST_DAYS and trains / days > 1.2 * given:
        text = f"traffic.trains_per_day is {given:g}, but {trains / days:.3g} a day were measured"
        yield Notice("given_rate_too_low", "unsafe", text)
    # Freight runs at night, so a record of working hours is no sample of the traffic.
    if bridge.settings.recording == "triggered" or len(history.selection.records_ns):
        if history.span_ns and (span_ns := history.span_ns[1] - history.span_ns[0]) <= 18 * HOUR_NS:
            text = f"the records span only {duration(span_ns)}, but are taken for whole days"
            yield Notice("records_span_part_of_day", "unsafe", text)
    elif len(unseen := unseen_hours(history.covered_ns)) > 1:
        text = (
            f"the hours beginning {', '.join(map(str, unseen))} (UTC) are hardly covered, so the "
            "trains that run then are not in the mix"
        )
        yield Notice("hours_not_covered", "unsafe", text)
