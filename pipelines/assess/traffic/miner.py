"""A detail's history and traffic, which is all that Miner's sum needs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from connectors.store import Store
from pipelines.assess.passages.history import MeasuredHistory, history_of
from pipelines.assess.passages.selection import PassageSelection
from pipelines.assess.traffic.calculated_trains import calculated_passage_warnings
from pipelines.assess.traffic.extrapolation import (
    DetailExtrapolation,
    NoForecast,
    extrapolate_traffic,
)
from pipelines.site import Bridge
from pipelines.site.settings.detail import DetailTable
from shm.fatigue.cycles import Cycles
from shm.fatigue.mean_stress import TARAS_GREINER_RULES
from shm.fatigue.resistance import RIPPLE_RATIO, ripple_share
from shm.formatting import percent
from shm.notices import Notice

_NOTABLE_SHARE = 0.25


@dataclass(frozen=True)
class MinerSum:
    """Either `extrapolation` or `no_forecast`, the reason, is set."""

    bridge: Bridge
    detail: str
    as_of_ns: int
    history: MeasuredHistory
    extrapolation: DetailExtrapolation | None
    no_forecast: str | None

    @property
    def settings(self) -> DetailTable:
        return self.bridge.settings.details[self.detail]

    @property
    def damage(self) -> float:
        """Miner's sum to date: the measured part, and the estimated ones where there are any."""
        return self.extrapolation.damage if self.extrapolation else self.history.damage

    @property
    def miner_life_years(self) -> float | None:
        extrapolation = self.extrapolation
        return extrapolation.years_until(extrapolation.miner_year) if extrapolation else None

    def cycles_by(self, extrapolation: DetailExtrapolation, year: float) -> Cycles:
        """Return the cycles, after the rule, of all trains from the opening to a year."""
        return extrapolation.cycles_by(year, self.history.average_train)

    @property
    def data_warnings(self) -> list[Notice]:
        extrapolation = self.extrapolation
        return [*self.history.warnings, *(extrapolation.warnings if extrapolation else ())]

    @property
    def lacks_dynamic_factor(self) -> bool:
        """Whether the result rests on calculated stress with the default dynamic factor of 1."""
        return any(warning.code == "dynamic_factor_missing" for warning in self.data_warnings)

    def ripple_warnings(self) -> Iterator[Notice]:
        rule = self.settings.mean_stress
        if not rule or rule.rule not in TARAS_GREINER_RULES or rule.highest_ratio is not None:
            return
        share = ripple_share(self.settings.resistance(), self.history.passages.cycles)
        if share > _NOTABLE_SHARE:
            text = (
                f"mean_stress: {percent(share, 0)} of the damage is from small cycles on a high "
                f"stress (R above {RIPPLE_RATIO}), which the rule magnifies without limit, so it "
                "depends on gate_mpa; see mean_stress.highest_ratio"
            )
            yield Notice("damage_from_ripples", "caution", text)


def miner_sum_of(
    bridge: Bridge, store: Store, detail: str, selection: PassageSelection, *, warns: bool = True
) -> MinerSum:
    """Return the measured history of these passages, extrapolated if there are enough."""
    history, as_of_ns = (
        history_of(bridge, store, detail, selection, warns=warns),
        selection.until_ns,
    )
    if warns:
        warnings = [*history.warnings, *calculated_passage_warnings(bridge, history)]
        history = replace(history, warnings=warnings)
    try:
        extrapolation = extrapolate_traffic(bridge, history, as_of_ns)
    except NoForecast as refusal:
        return MinerSum(bridge, detail, as_of_ns, history, None, str(refusal))
    return MinerSum(bridge, detail, as_of_ns, history, extrapolation, None)
