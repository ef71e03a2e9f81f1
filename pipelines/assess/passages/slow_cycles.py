"""What the slow cycles between trains would add to a detail's result."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from connectors.store import PassageTable
from connectors.store.baseline import Levels
from pipelines.assess.passages.faults import GaugeFault
from pipelines.site import Bridge
from shm.arrays import Ints
from shm.errors import InputError
from shm.fatigue.cycles import Cycles, join_cycles
from shm.fatigue.resistance import Effects
from shm.strain.faults import REZERO
from shm.strain.slow import Points, joined_cycles


@dataclass(frozen=True, eq=False)
class SlowCycles:
    """How much more the record does when it is counted as one signal, and not train by train."""

    h: float
    damage: float
    joined: Cycles  # after the SCF and the mean-stress rule

    def added_to(self, passages: PassageTable, effects: Effects) -> Effects:
        """Share them out over the trains, so that they are extrapolated with the traffic."""
        kept = np.ones(len(effects.cycles), np.bool_)
        kept[_closing_rows(passages)] = False
        cycles = join_cycles([effects.cycles.only(kept), self.joined])
        h, damage = (
            each * (1 + extra / each.sum()) if each.any() else each + extra / len(each)
            for each, extra in ((effects.h, self.h), (effects.damage, self.damage))
        )
        return replace(effects, h=h, damage=damage, cycles=cycles)


def slow_cycles(
    bridge: Bridge,
    detail: str,
    passages: PassageTable,
    levels: Levels,
    faults: Sequence[GaugeFault],
) -> SlowCycles | None:
    """Return None where the zero wanders so far that the mean-stress rule cannot be applied."""
    if not len(passages):
        return None
    table = bridge.settings.details[detail]
    # Each residue starts and ends at its own baseline, which a triggered logger gives no other way.
    baseline = Points(
        np.append(levels["time_ns"], passages.start_ns - 1),
        np.append(levels["level_mpa"], passages.baseline_mpa),
    )
    residues = Points(
        np.repeat(passages.start_ns, passages.residue_sizes),
        passages.residues + np.repeat(passages.baseline_mpa, passages.residue_sizes),
    )
    rezeros = [fault for fault in faults if fault.kind == REZERO]
    weights = table.gauge_weights()
    jumps = Points(
        np.array([fault.start_ns for fault in rezeros], np.int64),
        np.array([fault.size_mpa for fault in rezeros], np.float64)
        * [weights.get(fault.gauge or "", 1.0) for fault in rezeros],
    )
    joined = joined_cycles(residues, baseline, jumps, bridge.settings.gate_mpa)
    cycles, rows = passages.cycles, _closing_rows(passages)
    closing = Cycles(cycles.ranges[rows], cycles.means[rows], cycles.counts[rows])
    try:
        both = table.resistance().effects(
            join_cycles([joined, closing]), np.array([len(joined), len(closing)])
        )
    except InputError:
        return None
    h, damage = (max(float(pair[0] - pair[1]), 0.0) for pair in (both.h, both.damage))
    return SlowCycles(h, damage, both.cycles.only(np.arange(len(both.cycles)) < len(joined)))


def _closing_rows(passages: PassageTable) -> Ints:
    """Return where the cycles are that close each measured passage's residue."""
    counts = passages.residue_cycles * passages.is_measured
    shifts = np.cumsum(passages.sizes) - np.cumsum(counts)
    return np.asarray(np.repeat(shifts, counts) + np.arange(counts.sum()))
