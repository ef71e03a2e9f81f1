"""Analysing a bridge's details as of a date, from their stored passages to their lives."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from connectors.store import Store, open_store
from pipelines.assess.assumptions import Assumption, unset_defaults
from pipelines.assess.both_ways import other_way_warnings, other_ways
from pipelines.assess.forecast import Forecast, forecast
from pipelines.assess.inspections_in_force import InspectionsInForce, inspections_in_force
from pipelines.assess.passages.selection import select_passages
from pipelines.assess.passages.waveforms import severest_waveform
from pipelines.assess.results.data import open_crack
from pipelines.assess.results.reliability import dating_warnings
from pipelines.assess.results.sensitivity import Alternative
from pipelines.assess.sensitivity import alternatives, default_warnings
from pipelines.assess.totals import Totals, totals_of
from pipelines.assess.traffic.miner import MinerSum, miner_sum_of
from pipelines.site import Bridge
from pipelines.site.settings.bridge import MonteCarloTable
from shm.errors import InputError
from shm.formatting import HORIZON_YEARS, years_words
from shm.notices import Notice
from shm.reliability.forecast import bending_warnings
from shm.reliability.inspections import Repair
from shm.reliability.kde import KernelDensity, fit_kde
from shm.strain.trace import Trace


@dataclass(frozen=True)
class Analysis(MinerSum):
    """One detail, with all its cycles and samples. There is a forecast if there is a traffic."""

    sampling: MonteCarloTable
    in_force: InspectionsInForce
    severest_waveform: Trace | None
    kde: KernelDensity | None
    forecast: Forecast | None
    totals: Totals
    # The figures with a prudent value for each default that flatters, where some life is left.
    prudent: Sequence[Alternative] = ()
    # The figures if doubtful passages were judged the other way.
    other_ways: Sequence[Alternative] = ()

    @property
    def unset_defaults(self) -> list[Assumption]:
        warnings = (*self.warnings, *self.settings.warnings())
        codes = {warning.code for warning in warnings}
        return unset_defaults(self, codes, has_findings=self.has_findings)

    @property
    def has_findings(self) -> bool:
        """Whether an inspection has told the model anything about the material."""
        inspections = self.forecast.fatigue.outlook.problem.inspections if self.forecast else ()
        return any(not isinstance(inspection, Repair) for inspection in inspections)

    @property
    def remaining_life_years(self) -> float | None:
        """Until beta falls to its target or, if sooner with no crack model, damage reaches 1."""
        return self.forecast.remaining_life_years if self.forecast else None

    @property
    def warnings(self) -> list[Notice]:
        return [*self.history.warnings, *self.in_force.warnings, *self._forecast_warnings()]

    def _forecast_warnings(self) -> Iterator[Notice]:
        if (future := self.forecast) is None:
            for inspection in self.in_force.real:
                text = f"{inspection.describe()} is in no figure until there is a forecast"
                yield Notice("inspection_without_forecast", "caution", text)
            return
        table, fatigue = self.settings.crack, future.fatigue
        yield from future.extrapolation.warnings
        yield from other_way_warnings(self, self.other_ways)
        yield from table.warnings() if table else ()
        yield from fatigue.lives.warnings
        if section := self.settings.section:
            yield from (warning.about("section") for warning in section.build().warnings())
        yield from default_warnings(self.prudent, future.remaining_life_years)
        yield from self._no_find_warnings()
        if fatigue.lives.ended_by_finding:
            return
        recorded = {inspection.id: inspection for inspection in self.in_force.inspections}
        if table and (crack := open_crack([entry.summary() for entry in recorded.values()])):
            text = (
                "has no repair after it; beta can be high while the crack is short of its critical "
                "size, and then falls fast, so go by the inspection date"
            )
            yield Notice("crack_not_repaired", "caution", f"{recorded[crack.id].describe()} {text}")
        yield from dating_warnings(fatigue.target_year, fatigue.target_year_error)
        left = future.years_until(future.miner_year)
        if table and future.miner_year < fatigue.target_year and left <= HORIZON_YEARS:
            when = f"reaches 1 in {years_words(left)}" if left else "has already reached 1"
            text = f"Miner's sum {when}, sooner than beta falls to its target"
            yield Notice("miner_before_target", "caution", text)
        if not table and fatigue.now.beta < fatigue.target_beta:
            if fatigue.now.beta_bound == "lower":
                text = "the samples are too few to show that beta meets its target; use more"
                yield Notice("target_not_shown", "caution", text)
            else:
                text = (
                    "beta by the S-N curve is below its target; an inspection that finds nothing "
                    "raises it only with a crack table"
                )
                yield Notice("sn_beta_below_target", "unsafe", text)
        yield from bending_warnings(fatigue, future.bending) if future.bending else ()
        if future.governs == "bending":
            text = "bending of the cracked section governs: its beta falls to its target first"
            yield Notice("bending_governs", "info", text)

    def _no_find_warnings(self) -> Iterator[Notice]:
        findings = [entry.finding for entry in reversed(self.in_force.real)]
        results = (finding.result for finding in findings)
        no_finds = list(takewhile(lambda result: result != "repair", results)).count("no-find")
        of_one = no_finds and not any(finding.all_similar for finding in findings)
        if of_one and self.settings.crack and (similar := self.settings.similar or 1) > 1:
            text = (
                f"a no-find counts for one of the {similar} similar details; if all were "
                "inspected, record it with --all-similar"
            )
            yield Notice("no_find_at_one_detail", "info", text)
        if no_finds and not self.settings.crack:
            text = "with no crack model, a no-find shows only that the detail had survived"
            yield Notice("no_find_without_model", "info", f"{text}, which changes no figure")
        elif no_finds > 1 and 0 < (self.remaining_life_years or 0) <= HORIZON_YEARS:
            text = (
                f"each of the {no_finds} no-finds is taken as a new chance to find a crack. If "
                "what hides a crack stays the same, such as a rivet's head, they show no more "
                "than the best of them, and beta is too high; vary the method"
            )
            yield Notice("no_finds_taken_as_independent", "unsafe", text)


def analyse_bridge(
    bridge: Bridge,
    as_of_ns: int | None = None,
    *,
    only: str | None = None,
    samples: int | None = None,
    seed: int | None = None,
) -> tuple[list[Analysis], dict[str, str]]:
    """Return the details that could be assessed, and the error of each that could not."""
    as_of_ns = bridge.as_of_ns() if as_of_ns is None else as_of_ns
    sampling = bridge.settings.monte_carlo.overridden(samples, seed)
    analyses, errors = [], {}
    with open_store(bridge.store_path) as store, store.transaction(write=False):
        for detail in bridge.detail_names(only):
            try:
                analyses.append(_analyse(bridge, store, detail, as_of_ns, sampling))
            except InputError as error:
                errors[detail] = str(error)
    return analyses, errors


def _analyse(
    bridge: Bridge, store: Store, detail: str, as_of_ns: int, sampling: MonteCarloTable
) -> Analysis:
    selection = select_passages(bridge, store, detail, as_of_ns)
    miner_sum = miner_sum_of(bridge, store, detail, selection)
    history, extrapolation = miner_sum.history, miner_sum.extrapolation
    in_force = inspections_in_force(bridge, store, detail, as_of_ns)
    smoothing, h = miner_sum.settings.kde, history.effects.h
    future = None
    if extrapolation:
        in_force = in_force.since(extrapolation.year_zero_ns)
        future = forecast(miner_sum, extrapolation, in_force, sampling)
    analysis = Analysis(
        **vars(miner_sum),
        sampling=sampling,
        in_force=in_force,
        severest_waveform=severest_waveform(bridge, store, detail, history),
        kde=fit_kde(h, smoothing.bandwidth, smoothing.kernel) if h.any() else None,
        forecast=future,
        totals=totals_of(store, miner_sum),
        other_ways=list(other_ways(store, miner_sum, in_force, future)) if future else (),
    )
    if not (future and analysis.remaining_life_years):
        return analysis
    prudent = alternatives(analysis.unset_defaults, store, miner_sum, in_force, future)
    return replace(analysis, prudent=prudent)
