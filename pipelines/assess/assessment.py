"""Assessing a bridge's details as of a date."""

from collections.abc import Iterator
from dataclasses import dataclass

from connectors.store import Store, open_store
from connectors.times import end_of_today_ns
from pipelines.assess.forecast import Forecast, forecast
from pipelines.assess.inspections_in_force import InspectionsInForce, inspections_in_force
from pipelines.assess.passages.history import MeasuredHistory, read_history
from pipelines.assess.passages.waveforms import severest_waveform
from pipelines.assess.results.reliability import dating_warnings
from pipelines.assess.totals import Totals, totals_of
from pipelines.assess.traffic.extrapolation import NoForecast, damage_to_date, estimate_exposure
from pipelines.site import Bridge
from pipelines.site.settings.bridge import MonteCarloTable
from shm.errors import InputError
from shm.reliability.kde import KernelDensity, fit_kde
from shm.strain.trace import Trace


@dataclass(frozen=True)
class Assessment:
    """One detail. Either `forecast` or `no_forecast`, the reason, is set."""

    bridge: Bridge
    detail: str
    as_of_ns: int
    sampling: MonteCarloTable
    record: MeasuredHistory
    evidence: InspectionsInForce
    severest_waveform: Trace | None
    kde: KernelDensity | None
    forecast: Forecast | None
    no_forecast: str | None
    totals: Totals

    @property
    def damage(self) -> float:
        return damage_to_date(self.record, self.forecast.exposure if self.forecast else None)

    @property
    def remaining_life_years(self) -> float | None:
        """Until beta falls to its target or, with no crack model, Miner's sum reaches 1."""
        if self.forecast is None:
            return None
        return self.forecast.years_until(self.forecast.end_of_life[0])

    @property
    def warnings(self) -> list[str]:
        return [*self.record.warnings, *self.evidence.warnings, *self._forecast_warnings()]

    def _forecast_warnings(self) -> Iterator[str]:
        if (future := self.forecast) is None:
            for one in self.evidence.inspections:
                yield f"{one.describe()} is in no figure until there is a forecast"
            return
        table, fatigue = self.bridge.settings.details[self.detail].crack, future.fatigue
        yield from future.exposure.warnings
        yield from future.warnings
        yield from table.doubts() if table else ()
        yield from fatigue.lives.notes
        if section := self.bridge.settings.details[self.detail].section:
            yield from (f"section: {doubt}" for doubt in section.build().doubts())
        if fatigue.lives.ended_by_finding:
            return
        if table and (crack := self.evidence.open_crack):
            yield (
                f"{crack.describe()} has no repair after it; beta can be high while the crack is "
                "short of its critical size, and then falls fast, so go by the inspection date"
            )
        yield from dating_warnings(fatigue.target_year, fatigue.target_year_error)
        if table and future.miner_year < fatigue.target_year:
            left = future.years_until(future.miner_year)
            when = f"reaches 1 in {left:.3g} years" if left else "has already reached 1"
            yield f"Miner's sum {when}, sooner than beta falls to its target"
        if future.end_of_life[1] == "miner" and fatigue.now.beta < fatigue.target_beta:
            if fatigue.now.beta_bound == "lower":
                yield "the samples are too few to show that beta meets its target; use more"
            else:
                yield (
                    "beta by the S-N curve is below its target, whatever life Miner's sum leaves; "
                    "a crack table lets inspections count"
                )
        if future.governs == "bending":
            yield "bending of the cracked section governs: its beta falls to its target first"


def assess_bridge(
    bridge: Bridge,
    as_of_ns: int | None = None,
    *,
    only: str | None = None,
    samples: int | None = None,
    seed: int | None = None,
) -> tuple[list[Assessment], dict[str, str]]:
    """Return the details that could be assessed, and the error of each that could not."""
    if as_of_ns is None:
        # The whole day, so that two runs on one day give the same figures.
        as_of_ns = end_of_today_ns(bridge.settings.timezone)
    sampling = bridge.settings.monte_carlo.overridden(samples, seed)
    assessments, errors = [], {}
    with open_store(bridge.store_path) as store, store.transaction(write=False):
        for detail in bridge.detail_names(only):
            try:
                assessments.append(_assess(bridge, store, detail, as_of_ns, sampling))
            except InputError as error:
                errors[detail] = str(error)
    return assessments, errors


def _assess(
    bridge: Bridge, store: Store, detail: str, as_of_ns: int, sampling: MonteCarloTable
) -> Assessment:
    record = read_history(bridge, store, detail, as_of_ns)
    evidence = inspections_in_force(bridge, store, detail, as_of_ns)
    smoothing = bridge.settings.details[detail].kde
    h = record.effects.h
    kde = fit_kde(h, smoothing.bandwidth, smoothing.kernel) if h.any() else None
    future, reason = None, None
    try:
        exposure = estimate_exposure(bridge, record, as_of_ns)
        evidence = evidence.since(exposure.year_zero_ns)
        future = forecast(bridge, detail, record, exposure, evidence, sampling)
    except NoForecast as refusal:
        reason = str(refusal)
    waveform = severest_waveform(bridge, store, detail, record)
    totals = totals_of(bridge, store, record, future.exposure if future else None)
    return Assessment(
        bridge, detail, as_of_ns, sampling, record, evidence, waveform, kde, future, reason, totals
    )
