"""Assessing a detail again under other assumptions, to show which of them its answer rests on."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from pydantic import ValidationError

from connectors.store import PassageTable, Store
from pipelines.assess.assumptions import Assumption, together
from pipelines.assess.forecast import Forecast, forecast
from pipelines.assess.inspections_in_force import InspectionsInForce
from pipelines.assess.passages.selection import PassageSelection
from pipelines.assess.results.sensitivity import Alternative, AlternativeFigures
from pipelines.assess.traffic.extrapolation import NoForecast, extrapolate_traffic
from pipelines.assess.traffic.miner import MinerSum, miner_sum_of
from pipelines.site.settings.bridge import MonteCarloTable
from shm.errors import InputError
from shm.fatigue.cycles import Cycles
from shm.formatting import HORIZON_YEARS, listed, years_words
from shm.notices import Notice

# They give beta to about 0.01, which is enough to rank assumptions.
_MOST_SAMPLES = 40_000
_NOTABLE_LOSS = 0.1


def alternatives(
    assumptions: Sequence[Assumption],
    store: Store,
    miner_sum: MinerSum,
    in_force: InspectionsInForce,
    assessed: Forecast,
) -> list[Alternative]:
    """Return the figures under each assumption, and under the defaults that flatter, together."""

    def tried(assumption: Assumption) -> Alternative:
        assumed = partial(_assumed, assumption, store, miner_sum)
        return alternative(assumption, assumed, in_force, assessed)

    found = list(map(tried, assumptions))
    # After an inspection a prudent value can lengthen the life, and must not offset the others.
    own = assessed.remaining_life_years, assessed.fatigue.now.beta
    flattering = [
        assumption
        for assumption, figures in zip(assumptions, (each.figures for each in found), strict=True)
        if assumption.is_default and figures and (figures.remaining_life_years, figures.beta) < own
    ]
    return [*found, tried(together(flattering))] if len(flattering) > 1 else found


def alternative(
    assumption: Assumption,
    assumed: Callable[[], MinerSum],
    in_force: InspectionsInForce,
    assessed: Forecast,
) -> Alternative:
    """Return the figures of the sum that `assumed` gives, or why there are none."""
    outlook = assessed.fatigue.outlook
    sampling = MonteCarloTable(samples=min(outlook.samples, _MOST_SAMPLES), seed=outlook.seed)
    figures, no_result = None, None
    try:
        figures = _figures(assumed(), in_force, sampling)
    except ValidationError as error:  # such as a flaw beyond the critical size
        no_result = error.errors()[0]["msg"].removeprefix("Value error, ")
    except (InputError, NoForecast) as error:
        no_result = str(error)
    return Alternative(
        assumption=assumption.words,
        settings=assumption.keys,
        is_default=assumption.is_default,
        figures=figures,
        no_result=no_result,
    )


def _figures(
    miner_sum: MinerSum, in_force: InspectionsInForce, sampling: MonteCarloTable
) -> AlternativeFigures:
    if miner_sum.extrapolation is None:
        raise NoForecast(miner_sum.no_forecast)
    future = forecast(miner_sum, miner_sum.extrapolation, in_force, sampling)
    return AlternativeFigures(
        beta=future.fatigue.now.beta,
        beta_bound=future.fatigue.now.beta_bound,
        damage=miner_sum.damage,
        remaining_life_years=future.remaining_life_years,
        miner_life_years=future.years_until(future.miner_year),
    )


def ranked(found: Iterable[Alternative]) -> list[Alternative]:
    """Return the worst first: no result, the shortest life, and then the lowest beta."""

    def rank(alternative: Alternative) -> tuple[float, float]:
        if (figures := alternative.figures) is None:
            return -math.inf, -math.inf
        return min(figures.remaining_life_years, HORIZON_YEARS), figures.beta

    return sorted(found, key=rank)


def default_warnings(found: Iterable[Alternative], life_years: float) -> Iterator[Notice]:
    """Warn of the defaults that need this trial to show whether they lengthen the life."""
    for alternative in found:
        keys, figures = alternative.settings, alternative.figures
        years = figures.remaining_life_years if figures else math.inf
        if years >= min((1 - _NOTABLE_LOSS) * life_years, HORIZON_YEARS):
            continue
        effect = (
            f"with {alternative.assumption} the remaining life is {years_words(years)}, and not "
            f"{years_words(life_years)}; give {listed(keys)}"
        )
        if all(key.endswith("_error") for key in keys):
            example = '{ dist = "lognormal", mean = 1, cov = 0.1 }'
            text = f"the model is taken as exact, but {effect}, such as {example}"
            yield Notice("model_errors_missing", "unsafe", text)
        elif all(key.endswith(".dead_load_mpa") for key in keys):
            yield Notice("dead_load_flatters", "unsafe", f"no dead load is given, but {effect}")
        elif all(key.endswith(".paris_c_cov") for key in keys):
            yield Notice("paris_c_without_scatter", "unsafe", f"paris_c is fixed, but {effect}")
        elif keys == ["traffic.periods"]:
            text = f"the past is taken to be like today, which flatters an inspection: {effect}"
            yield Notice("past_flatters_inspection", "unsafe", text)


def _assumed(assumption: Assumption, store: Store, miner_sum: MinerSum) -> MinerSum:
    bridge = replace(miner_sum.bridge, settings=assumption.applied_to(miner_sum.bridge.settings))
    changed, history = replace(miner_sum, bridge=bridge), miner_sum.history
    factor = assumption.dynamic_factor
    if factor == 1 and changed.settings.resistance() == miner_sum.settings.resistance():
        extrapolation = extrapolate_traffic(bridge, history, miner_sum.as_of_ns)
        return replace(changed, extrapolation=extrapolation)
    selection = _amplified(history.selection, factor)
    return miner_sum_of(bridge, store, miner_sum.detail, selection, warns=False)


def _amplified(selection: PassageSelection, factor: float) -> PassageSelection:
    """Return the passages with the calculated stress multiplied, in place of calculating anew."""

    def amplified(passages: PassageTable) -> PassageTable:
        cycles = passages.cycles
        factors = np.repeat(np.where(passages.is_measured, 1.0, factor), passages.sizes)
        cycles = Cycles(factors * cycles.ranges, factors * cycles.means, cycles.counts)
        return replace(passages, cycles=cycles)

    if factor == 1:
        return selection
    matching = selection.matching
    matching = matching and replace(matching, calculated=amplified(matching.calculated))
    return replace(selection, passages=amplified(selection.passages), matching=matching)
