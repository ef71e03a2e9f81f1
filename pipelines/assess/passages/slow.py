"""A detail's slow cycles, from its stored residues and baseline."""

from collections.abc import Iterator

import numpy as np

from connectors.store import PassageTable, Store
from pipelines.assess.passages.approximations import NOTABLE_SHARE
from pipelines.assess.passages.selection import PassageSelection
from pipelines.site import Bridge
from shm.arrays import DAY_NS, DAYS_PER_YEAR, EARLIEST_NS, Flags, Floats, Ints
from shm.errors import InputError
from shm.fatigue.cycles import Cycles
from shm.fatigue.resistance import Effects
from shm.formatting import percent
from shm.intervals import touching, without
from shm.notices import Notice
from shm.strain.erratic import TOGETHER_NS
from shm.strain.faults import REZERO
from shm.strain.slow import (
    NO_POINTS,
    Points,
    SlowCycles,
    closing_rows,
    joined_cycles,
    slow_cycles,
    with_unknown_zeros,
)
from shm.traffic.calculated import TOGETHER

# Near a curve's cut-off, they can be a large share of a damage that decides nothing.
_LEAST_DAMAGE_A_YEAR = 1e-4


def slow_cycles_of(
    bridge: Bridge, store: Store, detail: str, passages: PassageTable, selection: PassageSelection
) -> SlowCycles | None:
    """Return None where the zero wanders so far that the mean-stress rule cannot be applied."""
    measured = passages.is_measured
    levels = store.baseline(detail).levels(EARLIEST_NS, selection.until_ns)
    # A broken gauge's level is off for a little longer than its faults show.
    steady_ns = without(
        selection.covered_ns, selection.doubts.periods_ns + np.array([-1, 1]) * TOGETHER_NS
    )
    levels = levels[touching(steady_ns, levels["time_ns"], levels["time_ns"])]
    # Each residue starts and ends at its own baseline, which a triggered logger gives no other way.
    baseline = Points(
        np.append(levels["time_ns"], passages.start_ns[measured] - 1),
        np.append(levels["level_mpa"], passages.baseline_mpa[measured]),
    )
    rezeros = [fault for fault in selection.faults if fault.kind == REZERO]
    weights = bridge.settings.details[detail].gauge_weights()
    jumps = Points(
        np.array([fault.start_ns for fault in rezeros], np.int64),
        np.array([fault.size_mpa for fault in rezeros], np.float64)
        * [weights.get(fault.gauge or "", 1.0) for fault in rezeros],
    )
    jumps = with_unknown_zeros(jumps, baseline, selection.doubts.periods_ns)
    residues = _residues(passages, measured, passages.baseline_mpa)
    calculated = _residues(passages, _joinable(passages) & ~measured)
    joined = joined_cycles(residues, baseline, jumps, bridge.settings.gate_mpa, calculated)
    return _excess(bridge, detail, passages, joined)


def slow_rows(passages: PassageTable) -> Ints:
    """Return the rows of the cycles that the slow cycles take the place of."""
    return closing_rows(passages.sizes, passages.residue_cycles * _joinable(passages))


def slow_cycle_warnings(
    bridge: Bridge,
    detail: str,
    passages: PassageTable,
    effects: Effects,
    slow: SlowCycles | None,
    covered_ns: Ints,
) -> Iterator[Notice]:
    """Warn where they matter and are off. `false` in the file vouches only for the baseline."""
    settings = bridge.settings
    if settings.slow_cycles or not len(passages):
        return
    source, advice = "and from night to day", ", or false if the gauges only drift"
    if slow is None or "slow_cycles" in settings.model_fields_set:
        residues = _residues(passages, _joinable(passages))
        joined = joined_cycles(residues, NO_POINTS, NO_POINTS, settings.gate_mpa)
        slow, source, advice = _excess(bridge, detail, passages, joined), "alone", ""
    if slow is None:
        return
    days = max(np.diff(covered_ns).sum() / DAY_NS, 1e-3)
    per_day = max(len(passages) / days, settings.traffic.trains_per_day or 0)
    per_train = (slow.damage + effects.damage.sum()) / len(passages)
    matters = per_train * per_day * DAYS_PER_YEAR > _LEAST_DAMAGE_A_YEAR
    parts = {"damage": (slow.damage if matters else 0.0, effects.damage.sum())}
    if settings.details[detail].crack:
        parts["h(w)"] = slow.h, effects.h.sum()
    share, name = max((extra / (extra + own or 1), name) for name, (extra, own) in parts.items())
    if share > NOTABLE_SHARE:
        yield Notice(
            "slow_cycles_left_out",
            "unsafe",
            f"the cycles from one train to another {source} are {percent(share, 0)} of the {name}, "
            f"and are left out; write slow_cycles = true in {bridge.file}{advice}",
        )


def _joinable(passages: PassageTable) -> Flags:
    """Trains that cross together each hold their whole residue, and would count it twice."""
    return ~passages.flagged(TOGETHER)


def _residues(passages: PassageTable, chosen: Flags, levels_mpa: Floats | None = None) -> Points:
    sizes, stress_mpa = passages.residue_sizes, passages.residues
    if levels_mpa is not None:
        stress_mpa = stress_mpa + np.repeat(levels_mpa, sizes)
    rows = np.repeat(chosen, sizes)
    return Points(np.repeat(passages.start_ns, sizes)[rows], stress_mpa[rows])


def _excess(
    bridge: Bridge, detail: str, passages: PassageTable, joined: Cycles
) -> SlowCycles | None:
    closing = passages.cycles.only(slow_rows(passages))
    try:
        return slow_cycles(joined, closing, bridge.settings.details[detail].resistance())
    except InputError:
        return None
