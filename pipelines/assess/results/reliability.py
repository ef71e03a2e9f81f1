"""Reliability and lives, as an assessment and a life model both give them."""

import math
from dataclasses import asdict
from typing import Any

from shm.reliability.lives import Lives, Reliability


def dating_warnings(target_year: float, error: float | None) -> list[str]:
    if error is None and math.isfinite(target_year):
        return ["too few samples fail by the target beta to date it well; use more --samples"]
    return []


def life_percentiles(lives: Lives) -> dict[str, float]:
    return {f"p{percent:02}": lives.quantile(percent / 100) for percent in (5, 50, 95)}


def reliability_row(lives: Lives, year: float) -> dict[str, Any]:
    """Return the cumulative reliability by this year, and the annual one from it."""
    return asdict(lives.at(year)) | prefixed("annual_", lives.annual(year))


def prefixed(prefix: str, reliability: Reliability | None) -> dict[str, Any]:
    keys = ("pf", "beta", "beta_error", "beta_bound")
    return {prefix + key: getattr(reliability, key, None) for key in keys}
