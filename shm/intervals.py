"""Sets of time, as arrays with a row a span: its start, and its stop."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np

from shm.arrays import EARLIEST_NS, LATEST_NS, Flags, Ints


class Timed(Protocol):
    """Anything with a first and a last instant, such as a fault."""

    @property
    def start_ns(self) -> int: ...

    @property
    def end_ns(self) -> int: ...


def as_spans(pairs: Iterable[tuple[int, int]] | Ints) -> Ints:
    """Return the spans in order, with those that touch joined."""
    spans = np.array(pairs if isinstance(pairs, np.ndarray) else list(pairs), np.int64)
    spans = spans.reshape(-1, 2)
    spans = spans[spans[:, 0] < spans[:, 1]]
    spans = spans[np.argsort(spans[:, 0], kind="stable")]
    reach = np.maximum.accumulate(spans[:, 1])
    firsts = np.flatnonzero(spans[:, 0] > np.append(EARLIEST_NS - 1, reach)[: len(spans)])
    lasts = np.append(firsts, len(spans))[1:] - 1
    return np.column_stack([spans[firsts, 0], reach[lasts]])


def time_of(entries: Iterable[Timed]) -> Ints:
    return as_spans((entry.start_ns, entry.end_ns + 1) for entry in entries)


def without(spans: Ints, holes: Ints) -> Ints:
    gone = as_spans(np.vstack([_outside(spans), holes]))
    return np.column_stack([gone[:-1, 1], gone[1:, 0]])


def within(spans: Ints, others: Ints) -> Ints:
    return without(spans, _outside(others))


def _outside(spans: Ints) -> Ints:
    return np.concatenate([[EARLIEST_NS], spans.ravel(), [LATEST_NS]]).reshape(-1, 2)


def touching(spans: Ints, starts_ns: Ints, ends_ns: Ints) -> Flags:
    return np.asarray(
        np.searchsorted(spans[:, 0], ends_ns, "right")
        > np.searchsorted(spans[:, 1], starts_ns, "right")
    )


def length_until(spans: Ints, times_ns: Ints) -> Ints:
    """Return how much of the spans lies before each time."""
    if not len(spans):
        return np.zeros_like(times_ns)
    totals = np.cumsum(spans[:, 1] - spans[:, 0])
    rows = np.minimum(np.searchsorted(spans[:, 1], times_ns), len(spans) - 1)
    ahead = np.clip(spans[rows, 1] - times_ns, 0, spans[rows, 1] - spans[rows, 0])
    return np.asarray(totals[rows] - ahead)
