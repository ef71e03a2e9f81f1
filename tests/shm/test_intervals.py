"""Sets of time behave as the sets of their instants do."""

import numpy as np
import pytest

from shm.intervals import as_spans, length_until, touching, within, without


def instants(spans):
    return {instant for start, stop in spans for instant in range(start, stop)}


@pytest.mark.parametrize("seed", range(10))
def test_spans_agree_with_sets_of_instants(seed):
    rng = np.random.default_rng(seed)
    starts = rng.integers(0, 60, (2, seed, 1))
    first, second = np.concatenate([starts, starts + rng.integers(0, 9, starts.shape)], axis=2)
    spans, others, times = as_spans(first), as_spans(second), np.arange(70)
    inside = instants(first)
    assert instants(spans) == inside
    assert (np.diff(spans.ravel()) > 0).all()
    assert instants(without(spans, others)) == inside - instants(second)
    assert instants(within(spans, others)) == inside & instants(second)
    assert length_until(spans, times).tolist() == [len(inside & set(range(t))) for t in times]
    assert touching(spans, times, times + 1).tolist() == [bool(inside & {t, t + 1}) for t in times]
