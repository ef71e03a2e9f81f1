"""Random variables, given as engineers quote them: by mean and standard deviation."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeGuard, get_args

import numpy as np

from shm.arrays import Floats
from shm.errors import InputError

Kind = Literal["normal", "lognormal", "uniform", "weibull", "exponential"]
_NEVER_SDS = 9
# JCSS's widest is 1.7. A lognormal with far more has nearly all its weight far below its mean.
USUAL_COV, _WIDEST_COV = 2.0, 3.0
# A fitted C that is correlated with m can scatter over decades.
_WIDEST_LOGNORMAL_COV = 1e4
SCATTER_ADVICE = "sd is that of the variable itself, not of its logarithm, and 50 % is cov = 0.5"


@dataclass(frozen=True)
class Distribution:
    """A random variable. `mean` and `sd` are in its own unit, and never those of its logarithm."""

    kind: Kind
    mean: float
    sd: float

    def __post_init__(self) -> None:
        if self.kind not in get_args(Kind):
            raise InputError(f'no distribution "{self.kind}"; use {", ".join(get_args(Kind))}')
        if not self.sd >= 0:
            raise InputError(f"sd is {self.sd:g}; it cannot be negative")
        if self.kind not in ("normal", "uniform") and not self.mean > 0:
            raise InputError(f"the mean is {self.mean:g}; a {self.kind} one must be positive")
        if self.kind == "lognormal":
            check_scatter(self, _WIDEST_LOGNORMAL_COV)
        if self.kind == "exponential" and self.sd != self.mean:
            raise InputError("an exponential distribution's sd equals its mean; leave sd out")
        if self.kind == "weibull" and self.sd and not 1e-3 <= self.sd / self.mean <= 10:
            raise InputError("a weibull distribution's sd must be 0.001 to 10 times its mean")

    @property
    def negative_share(self) -> float:
        """The probability of a value below zero."""
        if self.sd == 0 or self.kind not in ("normal", "uniform"):
            return float(self.mean < 0)
        return float(self._frozen.cdf(0.0))

    def from_normal(self, u: Floats, *, positive: bool = False) -> Floats:
        """Return the values at the same quantiles as the standard normal `u`.

        With `positive`, the distribution is cut off at zero and the rest scaled up.
        """
        if self.sd == 0:
            return np.full(u.shape, float(self.mean))
        if self.kind == "lognormal":
            variance = np.log1p((self.sd / self.mean) ** 2)
            return np.asarray(self.mean * np.exp(np.sqrt(variance) * u - variance / 2))
        if self.kind == "normal" and (not positive or self.mean > _NEVER_SDS * self.sd):
            return np.maximum(self.mean + self.sd * u, 1e-9 * self.mean if positive else -np.inf)
        from scipy.special import ndtr

        cut = self.negative_share if positive else 0.0
        frozen = self._frozen
        # Each tail from its own side, where the probability has its full precision.
        tail = (1 - cut) * ndtr(-np.abs(u))
        values = np.where(u < 0, frozen.ppf(cut + tail), frozen.isf(tail))
        return np.asarray(np.maximum(values, 1e-9 * self.mean) if positive else values)

    def exceedance(self, values: Floats) -> Floats:
        """Return the probability of lying above each value, once cut off at zero."""
        return np.asarray(self._frozen.sf(values) / (1 - self.negative_share))

    @cached_property
    def _frozen(self) -> Any:
        from scipy import stats

        if self.kind == "normal":
            return stats.norm(self.mean, self.sd)
        if self.kind == "lognormal":
            variance = np.log1p((self.sd / self.mean) ** 2)
            return stats.lognorm(np.sqrt(variance), scale=self.mean * np.exp(-variance / 2))
        if self.kind == "uniform":
            half_width = np.sqrt(3) * self.sd
            return stats.uniform(self.mean - half_width, 2 * half_width)
        return _weibull(self.mean, self.sd)  # the exponential is the one of shape 1


def _weibull(mean: float, sd: float) -> Any:
    from scipy import optimize, special, stats

    def excess(shape: float) -> float:
        moments = special.gammaln(1 + 2 / shape) - 2 * special.gammaln(1 + 1 / shape)
        return float(moments - np.log1p((sd / mean) ** 2))

    shape = optimize.brentq(excess, 0.1, 1e4)
    return stats.weibull_min(shape, scale=mean / special.gamma(1 + 1 / shape))


Quantity = float | Distribution


def mean_of(quantity: Quantity) -> float:
    return quantity.mean if isinstance(quantity, Distribution) else quantity


def sd_of(quantity: Quantity) -> float:
    return quantity.sd if isinstance(quantity, Distribution) else 0.0


def check_scatter(quantity: Quantity, widest_cov: float = _WIDEST_COV, prefix: str = "") -> None:
    """Refuse a positive quantity whose scatter makes no sense."""
    if (cov := sd_of(quantity) / mean_of(quantity)) > widest_cov:
        raise InputError(f"{prefix}a CoV of {cov:.3g} makes no sense; {SCATTER_ADVICE}")


def is_random(quantity: Quantity) -> TypeGuard[Distribution]:
    return sd_of(quantity) > 0
