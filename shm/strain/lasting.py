"""Runs of trains in which most show the same thing, by a cumulative sum (Page's CUSUM)."""

import numpy as np

from shm.arrays import Flags, Ints
from shm.compiled import kernel

# A train that shows it adds 1 and any other takes 2 away, so over two thirds must show it.
LASTING_SCORE, MOST_SCORE, AGAINST = 12, 24, 2


def lasting_runs(shown: Flags) -> Ints:
    """Return a row for each run: its first place, and the place after its last.

    A run that has not been seen to end goes on to the last place.
    """
    runs = np.empty((int(shown.sum()) // LASTING_SCORE, 2), np.int64)
    return runs[: _find_runs(shown, runs)] if len(runs) else runs


@kernel
def _find_runs(shown: Flags, runs: Ints) -> int:
    found = score = highest = first = last = 0
    for place in range(len(shown)):
        if score == 0:
            first, highest = place, 0
        score = min(score + 1, MOST_SCORE) if shown[place] else max(score - AGAINST, 0)
        if score >= highest:
            highest, last = score, place
        if highest >= LASTING_SCORE and (score == 0 or place == len(shown) - 1):
            # A third of the way down is more than the scatter within a run.
            is_over = 3 * score < 2 * highest
            runs[found, 0], runs[found, 1] = first, last + 1 if is_over else len(shown)
            found += 1
    return found
