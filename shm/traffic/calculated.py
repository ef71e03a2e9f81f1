"""The passages that the calculated stresses of trains make, alone or on the bridge together."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from shm.arrays import EARLIEST_NS
from shm.fatigue.cycles import Cycles, join_cycles
from shm.fatigue.rainflow import RainflowCounter
from shm.strain.detection import Passage
from shm.strain.trace import Trace

TOGETHER = "together"  # trains on other tracks were on the bridge with it


@dataclass(frozen=True, eq=False)
class TrainStress:
    """The stress that one train would cause at a detail if it were alone."""

    number: int  # of its record
    track: str | None
    stress: Trace
    flags: tuple[str, ...] = ()


def calculated_passages(
    trains: Iterable[TrainStress], gate_mpa: float, start_ns: int, end_ns: int
) -> Iterator[tuple[int, Passage]]:
    """Yield the record's number and the passage, for each that starts in this time.

    n trains that cross together add their stresses, and each gets 1 / n of every cycle of the sum.
    """
    last_ns = EARLIEST_NS
    for group in _on_the_bridge_together(trains):
        for train in group:
            # A start names a passage, so it is unlike any other's, and no sample's time.
            last_ns = max(train.stress.start_ns // 1000 * 1000 + 1, last_ns + 1000)
            if start_ns <= last_ns <= end_ns:
                yield train.number, _passage(last_ns, train, group, gate_mpa)


def _on_the_bridge_together(trains: Iterable[TrainStress]) -> list[list[TrainStress]]:
    groups: list[list[TrainStress]] = []
    for train in sorted(trains, key=lambda train: (train.stress.start_ns, train.track or "")):
        earlier = groups[-1] if groups else []
        in_use = {other.track for other in earlier if other.stress.end_ns > train.stress.start_ns}
        if train.track and in_use and train.track not in in_use:
            groups[-1].append(train)
        else:
            groups.append([train])
    return groups


def _passage(start_ns: int, own: TrainStress, group: list[TrainStress], gate_mpa: float) -> Passage:
    stress = own.stress
    if len(group) > 1:
        parts = [train.stress for train in group]
        times_ns = np.unique(np.concatenate([part.times_ns for part in parts]))
        each = [np.interp(times_ns - start_ns, p.times_ns - start_ns, p.stress_mpa) for p in parts]
        stress = Trace(times_ns, np.sum(each, axis=0).round(7))
    counter = RainflowCounter(gate_mpa)
    closed, closing = counter.feed(stress.stress_mpa), counter.open_cycles("repeat")
    cycles = join_cycles([closed, closing])
    return Passage(
        start_ns=start_ns,
        end_ns=max(own.stress.end_ns, start_ns),
        baseline_mpa=0.0,
        cycles=Cycles(cycles.ranges, cycles.means, cycles.counts / len(group)),
        residue=counter.residue,
        residue_cycles=len(closing),
        noise_mpa=None,
        flags=(TOGETHER, *own.flags) if len(group) > 1 else own.flags,
        waveform=stress,
    )
