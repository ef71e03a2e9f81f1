"""Gating a long signal with no branch that depends on it. Importing this loads numba.

Where noise is near the gate, the processor guesses every turn wrong, which bounds
`turning_points`. Here a step takes eight samples as one vector, and goes on from the first turn
among them. Each step must wait for the one before, so several lanes of the signal take turns.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.extending import intrinsic

from shm.arrays import Floats, Ints
from shm.compiled import at, kernel

_WIDTH, _LANES = 8, 8


def lanes_of(signal: Floats, gate: float) -> Iterator[tuple[Floats, Floats]]:
    """Yield each lane's turning points at a gate above 0, and its last samples, still unread."""
    edges = np.arange(_LANES + 1) * len(signal) // _LANES
    points, rows, found = np.empty(len(signal)), edges[:-1].copy(), edges[:-1].copy()
    _run_lanes(signal, gate, edges[1:], rows, points, found)
    for first, kept, row, stop in zip(edges[:-1], found, rows, edges[1:], strict=True):
        yield points[first:kept], signal[row:stop]


@kernel
def _run_lanes(
    signal: Floats, gate: float, stops: Ints, rows: Ints, points: Floats, found: Ints
) -> None:
    """Advance each lane's `rows` and `found`, until one of them nears its stop."""
    # A falling lane is mirrored by its sign, so that its extreme so far is always a maximum.
    signs, extremes = np.empty(_LANES), np.empty(_LANES)
    for lane in range(_LANES):
        # As in `turning_points`, the first swing by the gate tells the direction.
        low, high, row = np.inf, -np.inf, rows[lane]
        while row < stops[lane] and not high - low >= gate:
            low = signal[row] if signal[row] < low else low
            high = signal[row] if signal[row] > high else high
            row += 1
        rows[lane], signs[lane], extremes[lane] = row, 1.0, high if low <= high else np.nan
        if low < high:
            points[found[lane]] = low
            if signal[row - 1] != high:
                points[found[lane]], signs[lane], extremes[lane] = high, -1.0, -low
            found[lane] += 1

    highest, falls = np.empty(_LANES * _WIDTH), np.empty(_LANES, np.int64)
    rounds = 1
    while rounds:
        rounds = len(signal)
        for lane in range(_LANES):
            rounds = min(rounds, (stops[lane] - rows[lane]) // _WIDTH)
        for _ in range(rounds):
            # Two short loops overlap in the processor far better than one long one.
            for lane in range(_LANES):
                falls[lane] = _first_fall(
                    signal, rows[lane], signs[lane], extremes[lane], gate, highest, lane * _WIDTH
                )
            for lane in range(_LANES):
                turns, last = falls[lane] < _WIDTH, min(falls[lane], _WIDTH - 1)
                sign, peak, row = signs[lane], highest[at(lane * _WIDTH + last)], rows[lane] + last
                mirrored = -sign * signal[at(row)]
                points[at(found[lane])] = sign * peak
                found[lane] += turns
                rows[lane] = row + 1
                extremes[lane] = mirrored if turns else peak
                signs[lane] = -sign if turns else sign

    for lane in range(_LANES):
        if extremes[lane] == extremes[lane]:
            points[found[lane]] = signs[lane] * extremes[lane]
            found[lane] += 1


@intrinsic  # type: ignore[untyped-decorator]
def _first_fall(
    typing: Any, signal: Any, row: Any, sign: Any, extreme: Any, gate: Any, out: Any, place: Any
) -> Any:
    """Do this with vector instructions, which numba does not find by itself:

    values = sign * signal[row : row + 8]
    out[place : place + 8] = highest = np.fmax.accumulate(np.fmax(values, extreme))
    return [*(highest - values >= gate), True].index(True)
    """
    vector, whole = ir.VectorType(ir.DoubleType(), _WIDTH), ir.IntType(64)

    def emit(context: Any, code: Any, _: Any, arguments: Any) -> Any:
        def pointer(kind: Any, array: Any, index: Any) -> Any:
            data = context.make_array(kind)(context, code, array).data
            return code.bitcast(code.gep(data, [index]), vector.as_pointer())

        def shuffled(values: Any, places: list[int]) -> Any:
            order = ir.Constant(ir.VectorType(ir.IntType(32), _WIDTH), places)
            return code.shuffle_vector(values, values, order)

        def spread(value: Any) -> Any:
            return shuffled(code.insert_element(vector(None), value, whole(0)), [0] * _WIDTH)

        def greater(left: Any, right: Any) -> Any:
            return code.select(code.fcmp_ordered(">", left, right), left, right)

        signs, extremes, gates = map(spread, arguments[2:5])
        values = code.fmul(code.load(pointer(signal, *arguments[:2]), align=8), signs)
        highest = greater(values, extremes)
        for back in (1, 2, 4):
            highest = greater(highest, shuffled(highest, [max(n - back, 0) for n in range(_WIDTH)]))
        code.store(highest, pointer(out, *arguments[5:]), align=8)
        fallen = code.fcmp_ordered(">=", code.fsub(highest, values), gates)
        bits = code.zext(code.bitcast(fallen, ir.IntType(_WIDTH)), whole)
        return code.cttz(code.or_(bits, whole(1 << _WIDTH)), ir.IntType(1)(1))

    real = types.float64
    return types.int64(signal, types.int64, real, real, real, out, types.int64), emit
