"""Disturbances too violent for any train, whatever their shape.

A spike may ring or decay, and a drop-out or a new zero may take a few samples. What gives them away
is their size together with their steepness.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shm.arrays import SECOND_NS, Floats, Ints
from shm.compiled import kernel
from shm.strain.faults import DROPOUT, REZERO, SPIKE
from shm.strain.spikes import ABSURD_MPA, NEIGHBOURS, SHORTEST_AXLE_NS, in_a_row

_VIOLENT_STEP_MPA = 35.0
# A size, and the share of it in its steepest step. A smooth peak of ten samples has 0.3.
_VIOLENT = ((70.0, 0.45), (2 * ABSURD_MPA, 0.1))
_WIDEST_SPIKE = 64
# A jump that is undone this soon was a drop-out, and not two new zeros.
LONGEST_DROPOUT_S = 10


@dataclass(frozen=True)
class Transient:
    """Rows `first` up to `stop` are not stress. `size_mpa` is signed for a new zero."""

    kind: str
    first: int
    stop: int
    size_mpa: float


def find_transients(times_ns: Ints, x: Floats, steep: Ints, real_peaks: Ints) -> list[Transient]:
    """Return the transients. `steep` has the rows that step far, `real_peaks` the real peaks."""
    violent = steep[np.abs(x[steep] - x[steep - 1]) > _VIOLENT_STEP_MPA]
    if not len(violent):
        return []
    transients: list[Transient] = []
    found = list(_disturbances(x, violent, real_peaks))
    at_ns = times_ns[[event.first for event in found]]
    for event, time_ns, has_fellows in zip(found, at_ns, in_a_row(at_ns, at_ns), strict=True):
        # At a low rate, a very heavy train's axles are as steep, but come in a row.
        lasts_ns = times_ns[event.stop] - times_ns[event.first - 1]
        if has_fellows and abs(event.size_mpa) < ABSURD_MPA and lasts_ns >= SHORTEST_AXLE_NS:
            continue
        last = transients[-1] if transients else None
        if (
            last
            and last.kind == event.kind == REZERO
            and time_ns - times_ns[last.first] <= LONGEST_DROPOUT_S * SECOND_NS
            and abs(last.size_mpa + event.size_mpa) < abs(last.size_mpa) / 2
        ):
            transients[-1] = Transient(DROPOUT, last.first, event.stop, abs(last.size_mpa))
        else:
            transients.append(event)
    return transients


def _disturbances(x: Floats, violent: Ints, real_peaks: Ints) -> Iterator[Transient]:
    firsts, stops, steps = np.empty_like(violent), np.empty_like(violent), np.empty(len(violent))
    found = _unrest(x, violent, firsts, stops, steps)
    for first, stop, steepest in zip(firsts[:found], stops, steps, strict=False):
        size = float(np.abs(x[first : stop + 1] - x[first - 1]).max())
        net = float(x[stop] - x[first - 1])
        is_real = np.diff(np.searchsorted(real_peaks, [first, stop + 1]))[0] and size < ABSURD_MPA
        if is_real or not any(
            size > least and steepest > share * size for least, share in _VIOLENT
        ):
            continue
        if stop - first > _WIDEST_SPIKE:
            if size > 2 * ABSURD_MPA:
                yield Transient(DROPOUT, first, stop, size)
        elif abs(net) > size / 2:
            yield Transient(REZERO, first, stop, net)
        else:
            yield Transient(SPIKE, first, stop, size)


@kernel
def _unrest(x: Floats, violent: Ints, firsts: Ints, stops: Ints, steps: Floats) -> int:
    """Around each violent step, write the first disturbed row, the next calm one and the step."""
    found = done = 0
    for row in violent:
        if row > done:
            steepest = abs(x[row] - x[row - 1])
            # What the signal was doing before any lead-up to this step.
            usual = 0.0
            for other in range(max(row - 2 * NEIGHBOURS, done + 1), row - NEIGHBOURS // 2):
                usual = max(usual, abs(x[other] - x[other - 1]))
            calm = max(2 * usual, 1.0)
            first = stop = ahead = row
            while (
                first > max(row - NEIGHBOURS // 2, done + 1)
                and abs(x[first - 1] - x[first - 2]) > calm
            ):
                first -= 1
            while ahead < min(stop + NEIGHBOURS, len(x) - 1):
                ahead += 1
                step = abs(x[ahead] - x[ahead - 1])
                steepest = max(steepest, step)
                # Past a few samples, a train that sets in must not keep it going.
                if step > max(calm, steepest / (1000 if ahead - row < _WIDEST_SPIKE // 2 else 10)):
                    stop = ahead
            firsts[found], stops[found], steps[found] = first, stop, steepest
            found, done = found + 1, stop
    return found
