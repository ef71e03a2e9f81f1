"""What the signals of stored passages say of themselves."""

from collections.abc import Sequence

import numpy as np

from connectors.store import PassageTable
from shm.fatigue.resistance import largest_ranges
from shm.strain.detection import CUT, GAP, STEP
from shm.strain.doubtful import Signals, new_zeros, rough
from shm.strain.faults import CLIPPED, DEAF, DROPOUT, FLAT, Fault
from shm.traffic.matching import CountedPassages

FAULT_FLAGS = (CUT, GAP, STEP, DROPOUT, FLAT, CLIPPED, DEAF)


def stored_signals(passages: PassageTable, faults: Sequence[Fault]) -> Signals:
    spans_ns, ranges_mpa = passages.spans_ns, largest_ranges(passages.cycles, passages.sizes)
    # A residue runs from the passage's first sample to its last.
    shifts_mpa, stops = np.zeros(len(passages)), np.cumsum(passages.residue_sizes)
    rows = np.flatnonzero(passages.flagged(STEP) & (passages.residue_sizes > 0))
    firsts = stops[rows] - passages.residue_sizes[rows]
    shifts_mpa[rows] = passages.residues[stops[rows] - 1] - passages.residues[firsts]
    return Signals(
        spans_ns,
        ranges_mpa,
        CountedPassages(spans_ns, passages.cycles, passages.sizes).h,
        is_damaged=passages.flagged(*FAULT_FLAGS),
        has_new_zero=new_zeros(spans_ns, ranges_mpa, passages.baseline_mpa, shifts_mpa, faults),
        is_rough=rough(spans_ns, passages.flagged(CUT, STEP, DROPOUT), faults),
    )
