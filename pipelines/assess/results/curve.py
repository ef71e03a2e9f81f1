"""An S-N curve, as a result describes it."""

from dataclasses import asdict
from typing import Any

from shm.fatigue.curves import SNCurve


def curve_document(curve: SNCurve) -> dict[str, Any]:
    cutoff = curve.cutoff_cycles
    return {
        **asdict(curve),
        "knee_ranges_mpa": [curve.range_at(knee) for knee in curve.knee_cycles],
        "cutoff_range_mpa": curve.range_at(cutoff) if cutoff else None,
    }
