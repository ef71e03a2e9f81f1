"""How certain the weighed trains' weights are. The store keeps that in its state, by their time."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from connectors.store import Store
from shm.arrays import EARLIEST_NS, Ints
from shm.formatting import count, percent
from shm.notices import Notice
from shm.traffic.records import TrainRecord
from shm.traffic.weighing.bogies import tells_bogies_apart
from shm.traffic.weighing.limits import USUAL_DISPROPORTION
from shm.traffic.weighing.lines import GaugeLines, usual_speeds
from shm.traffic.weighing.uncertainty import Uncertainty, known_error, uncertainty_of

CALIBRATION_KEY = "weighing:calibration"
_KEY = "weighing:uncertainty:"
# A weight that is this much too low hides a third of the damage, on slope 5.
_DOUBTFUL = 0.08
_MOST_LOOKED_AT = 500


@dataclass(frozen=True)
class WeightQuality:
    uncertainty: Uncertainty
    disproportion: str | None = None
    is_estimated: bool = False  # from the record alone, as none was stored with it


def stored_lines(calibration: Mapping[str, Any]) -> GaugeLines:
    """Return the lines of a calibration as the store keeps it."""
    kept, trains = calibration["lines"], calibration["known_trains"]
    by_direction = calibration.get("by_direction")
    return GaugeLines(
        kept["step_m"],
        np.array(kept["mpa_per_kn"]),
        np.array(kept["misfit_mpa"]),
        kept["speed_m_s"],
        usual_speeds([(train["direction"], train["speed_kmh"] / 3.6) for train in trains]),
        None if by_direction is None else np.array(by_direction),
        known_error(
            *([train[key] for train in trains] for key in ("weighed_gross_kn", "gross_kn"))
        ),
    )


class WeightQualities:
    def __init__(self, store: Store) -> None:
        self._state = store.state

    def put(self, time_ns: int, quality: WeightQuality) -> None:
        parts = {name: round(share, 5) for name, share in asdict(quality.uncertainty).items()}
        self._state.put(f"{_KEY}{time_ns}", asdict(quality) | {"uncertainty": parts})

    def remove(self, time_ns: int) -> None:
        self._state.remove(f"{_KEY}{time_ns}")

    def times_ns(self) -> set[int]:
        return set(map(int, self._state.under(_KEY)))

    def of(self, record: TrainRecord) -> WeightQuality:
        if kept := self._state.get(f"{_KEY}{record.time_ns}"):
            return WeightQuality(**kept | {"uncertainty": Uncertainty(**kept["uncertainty"])})
        # Earlier versions stored none. On measured trains, the speed's error and the gauges'
        # disproportion are each up to the residual, and those versions refused a larger one.
        residual, (since_ns, lines) = record.residual or 0.0, self.calibration
        if record.time_ns < since_ns:
            lines = None
        uncertainty = uncertainty_of(
            record.speed_kmh / 3.6,
            record.direction,
            lines.known_m_s if lines else {},
            speed_error=residual,
            residual=residual,
            disproportion=min(residual, USUAL_DISPROPORTION),
            known_trains=lines.known_error if lines else 0.0,
        )
        return WeightQuality(uncertainty, is_estimated=True)

    @cached_property
    def calibration(self) -> tuple[int, GaugeLines | None]:
        """The time from which the stored lines hold, and those lines."""
        if (document := self._state.get(CALIBRATION_KEY)) is None:
            return EARLIEST_NS, None
        return document.get("since_ns", EARLIEST_NS), stored_lines(document)


def weight_warnings(store: Store, bridge_id: str, numbers: Ints) -> Iterator[Notice]:
    """Warn if the newest of the records with these numbers have loads that are far from sure."""
    qualities = WeightQualities(store)
    if not len(numbers) or (lines := qualities.calibration[1]) is None:
        return
    records = map(store.trains.get, numbers[-_MOST_LOOKED_AT:].tolist())
    each = [qualities.of(row) for row in records if row and row.source == "weighed"]
    if each and not tells_bogies_apart(lines.blurred_width_m(lines.speed_m_s)):
        text = (
            "the weighing's lines are too wide to tell bogies apart, so the calculated stress may "
            "be too low in a member that is shorter than the gauged one"
        )
        yield Notice("weighed_loads_not_resolved", "unsafe", text)
    doubtful = [q.uncertainty for q in each if q.uncertainty.total > _DOUBTFUL or q.disproportion]
    if not doubtful:
        return
    worst, fix = max(parts.total for parts in doubtful), f"`shm weigh {bridge_id}` says why"
    if any(parts.direction for parts in doubtful):
        fix = "no known train ran in their direction, so calibrate with a train each way"
    yield Notice(
        "weights_uncertain",
        "unsafe",
        f"for {len(doubtful):,} of the last {count(len(each), 'weighed train')}, the weight is "
        f"uncertain by up to {percent(worst, 0)}, and a train that is so much heavier does "
        f"{(1 + worst) ** 3:.1f} times the damage or more; {fix}",
    )
