"""Taking each gauge's faults out of a detail's samples, before its gauges are averaged."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from shm.arrays import SECOND_NS, Floats, Ints
from shm.strain.faults import DROPOUT, IMPACT, JUMP, REZERO, SPIKE, Fault
from shm.strain.jumps import jumps
from shm.strain.spikes import AROUND_S, NEIGHBOURS, bridged, remove_spikes
from shm.strain.steps import steep_rows
from shm.strain.stuck import LEAST_REZERO_MPA, REZERO_CALM_S, rezero_rows, stuck_rows
from shm.strain.trace import Trace
from shm.strain.transients import LONGEST_DROPOUT_S, Transient, find_transients

# How far around a sample cleaning looks.
CLEANING_REACH_S = AROUND_S + LONGEST_DROPOUT_S + 2 * REZERO_CALM_S
_THERMAL_BIN_NS = 5 * SECOND_NS


def clean(
    run: Trace, gauges: int, impacts_ns: Ints, longest_hole_ns: int
) -> tuple[list[Trace], list[Fault]]:
    """Return the parts between new zeros, with no spikes or drop-outs, and the faults found.

    `run` has a column a gauge, and no hole over `longest_hole_ns`. Where nothing is wrong, its
    samples come back as they are.
    """
    times_ns, faults = run.times_ns, []
    columns = [np.ascontiguousarray(column) for column in run.columns]
    dropped: list[slice] = []
    for gauge in range(gauges):
        for kind, first, stop in stuck_rows(times_ns, columns[gauge]):
            faults.append(Fault(kind, int(times_ns[first]), int(times_ns[stop - 1]), gauge))
            if kind == DROPOUT:
                dropped.append(slice(first, stop))
    times_ns, columns = _without(dropped, times_ns, columns)

    dropped, cuts_ns = [], []
    for gauge in range(gauges):
        # Every fault below begins with such a step, and quiet time has none.
        steep = steep_rows(columns[gauge], LEAST_REZERO_MPA)
        if not len(steep):
            continue
        x, removed, kept = remove_spikes(times_ns, columns[gauge], steep, impacts_ns)
        steep = steep if x is columns[gauge] else steep_rows(x, LEAST_REZERO_MPA)
        found = [
            Transient(kind, *peak)
            for kind, peaks in ((SPIKE, removed), (IMPACT, kept))
            for peak in zip(*peaks, strict=True)
        ]
        transients = find_transients(times_ns, x, steep, kept[0])
        if transients:
            x = bridged(x, *np.array([(t.first, t.stop) for t in transients]).T)
            steep = steep_rows(x, LEAST_REZERO_MPA)
        dropped += [
            slice(t.first, t.stop) for t in transients if t.kind != SPIKE and t.first < t.stop
        ]
        taken = {transient.stop for transient in transients}
        transients += [
            Transient(REZERO, row, row, float(x[row] - x[row - 1]))
            for row in rezero_rows(times_ns, x, steep)
            if row not in taken and not any(rows.start <= row <= rows.stop for rows in dropped)
        ]
        found += [
            Transient(JUMP, row, row + 1, size)
            for row, size in zip(*jumps(times_ns, x, steep), strict=True)
            if not any(t.first - NEIGHBOURS <= row <= t.stop + NEIGHBOURS for t in transients)
        ]
        for event in found + transients:
            ends = [event.stop] * 2 if event.kind == REZERO else [event.first, event.stop - 1]
            start_ns, end_ns = times_ns[ends].tolist()
            faults.append(Fault(event.kind, start_ns, end_ns, gauge, event.size_mpa))
        cuts_ns += [times_ns[event.stop] for event in transients if event.kind == REZERO]
        columns[gauge] = x
    times_ns, columns = _without(dropped, times_ns, columns)
    cuts = {0, len(times_ns), *np.searchsorted(times_ns, np.array(cuts_ns, np.int64))}
    cleaned = Trace(times_ns, columns[0] if len(columns) == 1 else np.stack(columns).T)
    parts = [cleaned[first:stop] for first, stop in pairwise(sorted(cuts))]
    if len(cleaned) < len(run):
        parts = [piece for part in parts for piece in part.runs(longest_hole_ns)]
    return parts, faults


def _without(
    dropped: Sequence[slice], times_ns: Ints, columns: list[Floats]
) -> tuple[Ints, list[Floats]]:
    if not dropped:
        return times_ns, columns
    sound = np.ones(len(times_ns), np.bool_)
    for rows in dropped:
        sound[rows] = False
    return times_ns[sound], [column[sound] for column in columns]


def detail_stress(part: Trace, gauges: int, weights: Sequence[float] | None = None) -> Trace:
    """Return the gauges' mean or weighted sum, less any thermal stress in a last column."""
    columns = part.columns
    if weights is None:
        stress = columns[0] if gauges == 1 else sum(columns[1:gauges], columns[0]) / gauges
    else:
        terms = [weight * column for weight, column in zip(weights, columns, strict=False)]
        stress = sum(terms[1:], terms[0])
    if len(columns) > gauges:
        stress = stress - _smooth_thermal(part.times_ns, columns[gauges])
    return Trace(part.times_ns, np.ascontiguousarray(stress))


def _smooth_thermal(times_ns: Ints, thermal: Floats) -> Floats | float:
    """Return lines through medians of a few seconds, which add no noise and bridge any gap."""
    known = np.isfinite(thermal)
    if not known.any():
        return 0.0
    bins = times_ns[known] // _THERMAL_BIN_NS
    firsts = np.flatnonzero(np.diff(bins, prepend=bins[0] - 1))
    counts = np.diff(firsts, append=len(bins))
    in_order = thermal[known][np.lexsort((thermal[known], bins))]
    centres_ns = times_ns[known][firsts + counts // 2]
    medians = in_order[firsts + counts // 2]
    return np.asarray(np.interp(times_ns - times_ns[0], centres_ns - times_ns[0], medians))
