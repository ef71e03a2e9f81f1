"""The kernels that skip quiet time, beside their plain twins."""

from itertools import groupby

import numpy as np
import pytest
from scipy.ndimage import convolve1d, minimum_filter1d

from shm.arrays import median
from shm.strain import movement, stuck
from shm.strain.steps import steep_rows
from shm.strain.time_bins import CELL_NS, TimeBins, cell_start_ns, summarise
from shm.strain.trace import Trace

# On either side of the batches in which rows are tested.
LENGTHS = [0, 1, 2, 6, 7, 128, 129, 130, 133, 134, 3000]


@pytest.mark.parametrize("length", LENGTHS)
@pytest.mark.parametrize("least", [0.5, 3.5])
def test_steep_rows(length, least):
    x = np.random.default_rng(length).normal(size=length)
    x[-1:] += 9
    assert np.array_equal(steep_rows(x, least), np.flatnonzero(np.abs(np.diff(x)) > least) + 1)


@pytest.mark.parametrize("length", LENGTHS)
@pytest.mark.parametrize("widths", [[1, 2, 5, 6, 7, 300], [1] * 200 + [5, 6]])
def test_equal_runs(length, widths):
    rng = np.random.default_rng(length)
    values = rng.integers(3 if len(widths) < 9 else 99, size=length).astype(float)
    x = np.repeat(values, rng.choice(widths, length))[:length]
    x[-6:] = -1
    runs = [list(rows) for _, rows in groupby(range(length), key=x.__getitem__)]
    edges = np.empty((2, length), np.int64)
    found = stuck._equal_runs(x, *edges)
    assert edges.T[:found].tolist() == [[rows[0], rows[-1] + 1] for rows in runs if len(rows) > 5]


def test_cells_hold_the_means_of_their_slices():
    rng = np.random.default_rng(0)
    times_ns = np.cumsum(rng.choice([1, 5, 50, 1700], 3000, p=[0.4, 0.5, 0.09, 0.01])) * 10**6
    stress = rng.normal(size=len(times_ns))
    cells = summarise(Trace(times_ns, stress))
    slices = (times_ns - cell_start_ns(cells.first)) // (CELL_NS // 10)
    for cell in range(len(cells)):
        means = [stress[slices == one].mean() for one in set(slices[slices // 10 == cell])]
        expected = (min(means), max(means), np.mean(means)) if means else (np.nan,) * 3
        assert cells.slices[cell] == len(means)
        np.testing.assert_allclose((cells.low[cell], cells.high[cell], cells.mean[cell]), expected)


def test_swings_are_the_shortest_stretches_that_span_the_threshold():
    rng = np.random.default_rng(0)
    low = np.cumsum(rng.choice([0, 1.6, -1.6, 4], 3000, p=[0.96, 0.018, 0.018, 0.004]))
    low[rng.integers(3000, size=100)] = np.nan
    high = low + rng.uniform(0, 0.5, 3000)

    def swings(first, stop):
        return np.fmax.reduce(high[first:stop], initial=-np.inf) > 3 + np.fmin.reduce(
            low[first:stop], initial=np.inf
        )

    expected = np.zeros(3000, np.bool_)
    for last in range(3000):
        first = next((n for n in range(last, max(last - 6, -1), -1) if swings(n, last + 1)), None)
        if first is not None and not swings(first, last):
            expected[first : last + 1] = True
    cells = TimeBins(0, low, high, low, np.full(3000, 10))
    assert expected.sum() > 30
    assert np.array_equal(movement.rippling_cells(cells, np.full(3000, 3.0)), expected)


@pytest.mark.parametrize("length", [1, 15, 3000])
def test_running_sums_and_minima_equal_scipy(length):
    rows = np.random.default_rng(0).uniform(size=(2, length))
    sums = convolve1d(rows, np.ones(21), mode="constant")
    np.testing.assert_allclose(movement._sums_around(rows, 10), sums, rtol=1e-14)
    least = minimum_filter1d(rows, 111, origin=45, mode="constant", cval=np.inf)
    assert np.array_equal(movement._least_around(rows, 100, 10), least)


@pytest.mark.parametrize("length", [1, 2, 9, 1000])
def test_median_equals_numpy(length):
    values = np.random.default_rng(0).normal(size=length)
    assert median(values) == np.median(values)
