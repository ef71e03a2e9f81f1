"""The slow cycles that no single passage holds: from train to train, and day to night."""

from dataclasses import dataclass, replace

import numpy as np

from shm.arrays import Floats, Ints
from shm.fatigue.cycles import Cycles, join_cycles
from shm.fatigue.rainflow import count_cycles
from shm.fatigue.resistance import Effects, Resistance


@dataclass(frozen=True, eq=False)
class Points:
    times_ns: Ints
    stress_mpa: Floats


NO_POINTS = Points(np.empty(0, np.int64), np.empty(0))


@dataclass(frozen=True, eq=False)
class SlowCycles:
    """How much more the record does when it is counted as one signal, and not train by train."""

    h: float  # in MPa^m
    damage: float
    joined: Cycles  # after the SCF and the mean-stress rule

    def added_to(self, effects: Effects, closing_rows: Ints) -> Effects:
        """Return the trains' effects with these shared out in proportion, for extrapolation."""
        kept = np.ones(len(effects.cycles), np.bool_)
        kept[closing_rows] = False
        cycles = join_cycles([effects.cycles.only(kept), self.joined])
        h, damage = (
            each * (1 + extra / each.sum()) if each.any() else each + extra / len(each)
            for each, extra in ((effects.h, self.h), (effects.damage, self.damage))
        )
        return replace(effects, h=h, damage=damage, cycles=cycles)


def slow_cycles(joined: Cycles, closing: Cycles, resistance: Resistance) -> SlowCycles:
    """Return what the joined cycles do, less those that close each residue, and at least 0."""
    both = resistance.effects(join_cycles([joined, closing]), np.array([len(joined), len(closing)]))
    h, damage = (max(float(pair[0] - pair[1]), 0.0) for pair in (both.h, both.damage))
    return SlowCycles(h, damage, both.cycles.only(np.arange(len(joined))))


def closing_rows(sizes: Ints, closing: Ints) -> Ints:
    """Return where the last `closing[k]` of each passage's `sizes[k]` cycles are."""
    shifts = np.cumsum(sizes) - np.cumsum(closing)
    return np.asarray(np.repeat(shifts, closing) + np.arange(closing.sum()))


def with_unknown_zeros(rezeros: Points, baseline: Points, periods_ns: Ints) -> Points:
    """Return the jumps, with the whole change of level across each of these periods as one more."""
    if not len(periods_ns):
        return rezeros
    order = np.argsort(baseline.times_ns)
    times_ns, levels_mpa = baseline.times_ns[order], baseline.stress_mpa[order]
    after = np.unique(np.searchsorted(times_ns, periods_ns[:, 0]))
    after = after[(after > 0) & (after < len(times_ns))]
    others = ~np.isin(np.searchsorted(times_ns, rezeros.times_ns), after)
    jumps_ns = np.append(rezeros.times_ns[others], times_ns[after])
    jumps_mpa = np.append(rezeros.stress_mpa[others], levels_mpa[after] - levels_mpa[after - 1])
    return Points(np.sort(jumps_ns), jumps_mpa[np.argsort(jumps_ns)])


def joined_cycles(
    residues: Points,
    baseline: Points,
    rezeros: Points,
    gate_mpa: float,
    calculated: Points = NO_POINTS,
) -> Cycles:
    """Count the passages' residues and the baseline as one signal, about its median level.

    With the cycles that close within each passage, these are the cycles of the whole record.
    They take the place of those that close each residue on its own. A new zero is no cycle, so
    each jump in `rezeros` is taken off all that follows. `calculated` residues have no level of
    their own, and are set on the baseline.
    """
    times_ns = np.concatenate([residues.times_ns, baseline.times_ns])
    jumped = np.append(0.0, np.cumsum(rezeros.stress_mpa))
    stress = np.concatenate([residues.stress_mpa, baseline.stress_mpa])
    stress -= jumped[np.searchsorted(rezeros.times_ns, times_ns, side="right")]
    at_rest = stress[len(residues.times_ns) :]
    level, under = 0.0, np.zeros(len(calculated.times_ns))
    if len(at_rest):
        level, order = float(np.median(at_rest)), np.argsort(baseline.times_ns)
        under = np.interp(calculated.times_ns, baseline.times_ns[order], at_rest[order])
    times_ns = np.append(times_ns, calculated.times_ns)
    stress = np.append(stress, under + calculated.stress_mpa)
    return count_cycles(stress[np.argsort(times_ns, kind="stable")] - level, gate_mpa, "repeat")
