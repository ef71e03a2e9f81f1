import numpy as np

from shm.strain.outline import Outline, TimeOutline


def test_the_outline_keeps_every_extreme_in_few_points():
    values = np.random.default_rng(0).normal(size=300_000)
    outline = Outline()
    for block in np.array_split(values, 7):
        outline.add(block)
    assert len(outline.rows) <= 4001
    assert (outline.low.min(), outline.high.max()) == (values.min(), values.max())


def test_the_outline_over_time_has_each_step_s_extremes_in_any_order_of_blocks():
    times_ns = np.arange(-500, 20_500)
    values = np.random.default_rng(1).normal(size=len(times_ns))
    outline = TimeOutline(0, 19_999)
    for rows in np.array_split(np.arange(len(times_ns)), 13)[::-1]:
        outline.add(times_ns[rows], values[rows])
    steps = values[500:-500].reshape(2000, 10)
    assert np.array_equal(outline.low, steps.min(axis=1))
    assert np.array_equal(outline.high, steps.max(axis=1))
    assert np.array_equal(outline.times_ns, np.arange(0, 20_000, 10))


def test_a_close_outline_has_the_samples_where_they_are():
    outline = TimeOutline(0, 1_000_000)
    outline.add(np.array([0, 123_456, 1_000_000]), np.array([1.0, 2.0, 3.0]))
    assert outline.times_ns[outline.filled].tolist() == [0, 123_456, 1_000_000]
    assert outline.high[outline.filled].tolist() == [1, 2, 3]
