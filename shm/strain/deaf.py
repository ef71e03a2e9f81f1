"""Gauges that miss a train which the other gauges of their detail show."""

from collections.abc import Sequence

import numpy as np

from shm.arrays import Floats
from shm.strain.detection import Detection
from shm.strain.noise import is_noise

_PLAIN_TRAIN_MPA = 10.0
_FARTHER_OVER_NEAREST = 1.15


def deaf_gauges(columns: Sequence[Floats], detection: Detection) -> list[int]:
    """Return the gauges that miss a train. A rosette's grid or a sum's term may well feel none."""
    if len(columns) == 1 or detection.rosette_deg or (detection.weights and not detection.hot_spot):
        return []
    swings = [float(np.ptp(column)) for column in columns]
    if max(swings) < _PLAIN_TRAIN_MPA or is_noise(columns[int(np.argmax(swings))]):
        return []
    deaf = [
        gauge
        for gauge, column in enumerate(columns)
        if swings[gauge] < max(swings) / 2 and is_noise(column)
    ]
    nearest = int(np.argmax(detection.weights or [0]))
    falls_to_the_toe = detection.hot_spot and max(swings) > _FARTHER_OVER_NEAREST * swings[nearest]
    return deaf or ([nearest] if falls_to_the_toe else [])
