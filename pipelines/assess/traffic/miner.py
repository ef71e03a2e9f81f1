"""A detail's record and traffic, which is all that Miner's sum needs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from connectors.store import Store
from pipelines.assess.passages.history import MeasuredHistory, history_of
from pipelines.assess.passages.selection import PassageSelection
from pipelines.assess.traffic.extrapolation import (
    Extrapolation,
    NoForecast,
    damage_to_date,
    extrapolate_traffic,
)
from pipelines.site import Bridge
from pipelines.site.settings.detail import DetailTable
from shm.fatigue.cycles import Cycles, join_cycles
from shm.fatigue.mean_stress import TARAS_GREINER_RULES
from shm.notices import Notice
from shm.traffic.equivalence import pooled, repeated

_RIPPLE_RATIO = 0.8
_NOTABLE_SHARE = 0.25


@dataclass(frozen=True)
class MinerSum:
    """Either `extrapolation` or `no_forecast`, the reason, is set."""

    bridge: Bridge
    detail: str
    as_of_ns: int
    history: MeasuredHistory
    extrapolation: Extrapolation | None
    no_forecast: str | None

    @property
    def settings(self) -> DetailTable:
        return self.bridge.settings.details[self.detail]

    @property
    def damage(self) -> float:
        return damage_to_date(self.history, self.extrapolation)

    @property
    def miner_life_years(self) -> float | None:
        extrapolation = self.extrapolation
        return (
            None
            if extrapolation is None
            else max(extrapolation.miner_year - extrapolation.year, 0.0)
        )

    def damage_by(self, extrapolation: Extrapolation, year: float) -> float:
        """Miner's sum from the opening to a year, past or future. Today it is `damage`."""
        then, now = extrapolation.damage_by([year, extrapolation.year]).tolist()
        return float(
            self.damage + (then - now) if year >= extrapolation.year else min(then, self.damage)
        )

    def cycles_by(self, extrapolation: Extrapolation, year: float) -> Cycles:
        """The cycles, after the rule, of all trains from the opening to a year."""
        unloaded = tuple(replace(one.years, trains=0.0) for one in extrapolation.past)
        like_today = float(replace(extrapolation.traffic, past=unloaded).trains_by(year))
        parts = [repeated(self.history.average_train, like_today)]
        for one in extrapolation.past:
            span = one.years
            trains = np.interp(year, (span.first_year, span.last_year), (0, span.trains))
            train = self.history.average_train if one.cycles is None else pooled(one.cycles)
            parts.append(repeated(train, float(trains)))
        return join_cycles(parts)

    @property
    def data_warnings(self) -> list[Notice]:
        return [
            *self.history.warnings,
            *(self.extrapolation.warnings if self.extrapolation else ()),
        ]

    def ripple_warnings(self) -> Iterator[Notice]:
        """Taras and Greiner's rule gives a vanishing cycle a finite range."""
        rule = self.settings.mean_stress
        if not rule or rule.rule not in TARAS_GREINER_RULES or rule.highest_ratio is not None:
            return
        resistance, measured = self.settings.resistance(), self.history.passages.cycles
        cycles = resistance.at_detail(measured)
        highest = cycles.means + cycles.ranges / 2
        ripples = measured.only(cycles.ranges < (1 - _RIPPLE_RATIO) * highest)

        def damage(of: Cycles) -> float:
            return float(resistance.effects(of, np.array([len(of)])).damage[0])

        if len(ripples) and (share := damage(ripples) / (damage(measured) or 1)) > _NOTABLE_SHARE:
            yield Notice(
                "damage_from_ripples",
                "caution",
                f"mean_stress: {100 * share:.0f} % of the damage is from small cycles on a high "
                f"stress (R above {_RIPPLE_RATIO}), which the rule magnifies without limit, so it "
                "depends on gate_mpa; see mean_stress.highest_ratio",
            )


def miner_sum_of(
    bridge: Bridge, store: Store, detail: str, selection: PassageSelection
) -> MinerSum:
    history, as_of_ns = history_of(bridge, store, detail, selection), selection.until_ns
    try:
        extrapolation = extrapolate_traffic(bridge, history, as_of_ns)
    except NoForecast as refusal:
        return MinerSum(bridge, detail, as_of_ns, history, None, str(refusal))
    return MinerSum(bridge, detail, as_of_ns, history, extrapolation, None)
