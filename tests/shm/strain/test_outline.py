import numpy as np

from shm.strain.outline import Outline


def test_the_outline_keeps_every_extreme_in_few_points():
    values = np.random.default_rng(0).normal(size=300_000)
    outline = Outline()
    for block in np.array_split(values, 7):
        outline.add(block)
    assert len(outline.rows) <= 4001
    assert (outline.low.min(), outline.high.max()) == (values.min(), values.max())
