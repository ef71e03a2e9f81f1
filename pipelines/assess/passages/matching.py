"""Stored passages in the terms of `shm.traffic.matching`, and its result in the store's."""

import numpy as np

from connectors.store import PassageTable
from connectors.store.calculated import Link
from shm.arrays import Floats, Ints
from shm.traffic.matching import CountedPassages, Matches


def plain_h(passages: PassageTable) -> Floats:
    """Return each passage's sum of range^3, as stored."""
    return CountedPassages(passages.spans_ns, passages.cycles, passages.sizes).h


def new_links(
    matches: Matches, measured: PassageTable, calculated: PassageTable, superseded_ns: Ints
) -> dict[int, Link]:
    """Return, by their starts, the passages that are stored with other links than these."""
    starts_ns = np.append(measured.start_ns, calculated.start_ns)
    trains = np.append(matches.trains, calculated.trains)
    superseded = np.append(matches.gives_way, ~matches.fills_in)
    changed = superseded != np.isin(starts_ns, superseded_ns)
    changed[: len(measured)] |= matches.trains != measured.trains
    rows = np.flatnonzero(changed)
    return {int(starts_ns[row]): (int(trains[row]) or None, bool(superseded[row])) for row in rows}
