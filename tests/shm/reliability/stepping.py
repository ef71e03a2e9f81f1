"""The plain twin of the fast life: Marques et al. 2018, eq. 8 and 9, a month at a time."""

import numpy as np


def stepped_lives(kde, trains_per_month, growth, shape, initial, critical, paris_c, paris_m, rng):
    """Grow each crack by the summed h(w) of that month's trains, each drawn from the KDE."""
    size, lives = initial.copy(), np.full(len(initial), np.nan)
    month = 0
    while (growing := np.isnan(lives)).any():
        trains = round(trains_per_month * (1 + growth) ** ((month + 0.5) / 12))
        h = kde.sample(trains * growing.sum(), rng).reshape(-1, trains).sum(axis=1)
        a = size[growing]
        size[growing] += paris_c[growing] * (shape(a) * np.sqrt(np.pi * a)) ** paris_m * h
        month += 1
        lives[growing & (size >= critical)] = month / 12
    return lives
