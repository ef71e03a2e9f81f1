"""What trains that were never measured would do at a detail."""

from dataclasses import dataclass

import numpy as np

from pipelines.assess.passages.calculated import BOGIES, by_axles
from pipelines.assess.passages.history import MeasuredHistory
from pipelines.assess.passages.selection import PassageSelection, plain_h
from pipelines.site import Bridge
from shm.fatigue.cycles import Cycles
from shm.fatigue.rainflow import count_cycles
from shm.formatting import count, listed
from shm.notices import Notice
from shm.traffic.equivalence import stress_scale
from shm.traffic.records import TrainRecord

_LEAST_COMPARED = 10


@dataclass(frozen=True)
class LineScale:
    """Measured over calculated stress, and the number of trains that show it."""

    factor: float = 1.0
    trains: int = 0

    def warnings(self, bridge: Bridge, detail: str, of_what: str) -> list[Notice]:
        if self.trains and not 0.5 <= self.factor <= 2:
            text = (
                f"the gauges read {self.factor:.2g} times what the influence line gives, and "
                f"{of_what} scaled by that; check the line and the gauges' unit"
            )
            return [Notice("implausible_line_scale", "caution", text)]
        if self.trains:
            return []
        static = _dynamic_factor_warnings(bridge, detail, of_what)
        if influence := bridge.settings.details[detail].influence:
            static += [warning.about("influence", ".") for warning in influence.warnings()]
        if not bridge.settings.details[detail].gauges:
            return static
        text = (
            f"{of_what} calculated by the influence line alone; scaling it to the gauges takes "
            f"{_LEAST_COMPARED} trains that have both a record and a measurement"
        )
        return [Notice("line_not_scaled", "caution", text), *static]


def calculated_passage_warnings(bridge: Bridge, history: MeasuredHistory) -> list[Notice]:
    """Return the warnings on calculated passages, which are never scaled to the gauges."""
    selection = history.selection
    if not (trains := int((selection.counts & ~selection.passages.is_measured).sum())):
        return []
    of_what = f"the stress of {count(trains, 'train')} is"
    return _dynamic_factor_warnings(bridge, history.detail, of_what)


def _dynamic_factor_warnings(bridge: Bridge, detail: str, of_what: str) -> list[Notice]:
    influence = bridge.settings.details[detail].influence
    defaults = influence.defaults(f"details.{detail}.influence.") if influence else []
    if not (keys := [key for key in defaults if key.endswith(".dynamic_factor")]):
        return []
    text = (
        f"{of_what} calculated with no dynamic factor, and a factor of only 1.2 makes the damage "
        f'{1.2**3:.1f} times as large or more; give {listed(keys)} in {bridge.file}: "en1991-2", '
        "or a number"
    )
    return [Notice("dynamic_factor_missing", "unsafe", text)]


def calculated_cycles(
    bridge: Bridge, detail: str, train: TrainRecord, factor: float = 1.0
) -> Cycles | None:
    """Return the cycles as they would be stored. None if no line serves the train's track."""
    influence = bridge.settings.details[detail].influence
    if not (response := influence and influence.response(by_axles(bridge, train))):
        return None
    return count_cycles(factor * response[1], bridge.settings.gate_mpa, "repeat")


def line_scale(selection: PassageSelection) -> LineScale:
    """Return how the gauges compare with the influence line, over the trains that have both."""
    if selection.matching is None:
        return LineScale()
    calculated, passages = selection.matching.calculated, selection.passages
    of_axles = np.flatnonzero(~calculated.flagged(BOGIES))
    compared = np.flatnonzero(np.isfinite(selection.ratios))
    both, measured_at, calculated_at = np.intersect1d(
        passages.trains[compared], calculated.trains[of_axles], return_indices=True
    )
    if len(both) < _LEAST_COMPARED:
        return LineScale()
    measured_h = plain_h(passages)[compared[measured_at]]
    calculated_h = plain_h(calculated)[of_axles[calculated_at]]
    return LineScale(stress_scale(measured_h, calculated_h), len(both))
