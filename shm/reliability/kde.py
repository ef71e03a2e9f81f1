"""A kernel density estimate of h(w) (Marques et al. 2018, eq. 13), taken on ln h.

Train mixes span orders of magnitude, and no one bandwidth in h suits both a railcar and an ore
train. On ln h one does, and no draw is negative. Each kernel is moved down by the amount that
makes its mean the measured value, so the estimate keeps the measured mean exactly.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from shm.arrays import Floats
from shm.errors import InputError
from shm.formatting import count

Kernel = Literal["gaussian", "epanechnikov", "triangular", "uniform"]

WIDEST_BANDWIDTH = 2.0
_NARROWEST_AUTOMATIC = 0.005
_BINS = 4096


@cache
def _unit_kernel(kernel: Kernel) -> Any:
    """Return the kernel as a scipy distribution with mean 0 and standard deviation 1."""
    from scipy import stats

    if kernel == "gaussian":
        return stats.norm()
    if kernel == "epanechnikov":
        return stats.beta(2, 2, loc=-np.sqrt(5), scale=2 * np.sqrt(5))
    if kernel == "triangular":
        return stats.triang(0.5, loc=-np.sqrt(6), scale=2 * np.sqrt(6))
    return stats.uniform(-np.sqrt(3), 2 * np.sqrt(3))


@dataclass(frozen=True, eq=False)
class KernelDensity:
    """The distribution of a train's h(w), from its measured `values` in MPa^m.

    `bandwidth` is the kernel's standard deviation in ln h: 0.1 smooths by about 10 %.
    """

    values: Floats
    bandwidth: float
    kernel: Kernel

    def __repr__(self) -> str:
        trains = count(len(self.values), "train")
        return f"<KernelDensity: {trains}, mean h {self.mean:.3g}, bandwidth {self.bandwidth:.2g}>"

    @property
    def mean(self) -> float:
        """The mean h in MPa^m, which is that of the measured values."""
        return float(self.values.mean())

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        """Return so many random values of h, in MPa^m."""
        scores = _unit_kernel(self.kernel).rvs(size, random_state=rng)
        factors = np.exp(self.bandwidth * scores - self._shift())
        return np.asarray(rng.choice(self.values, size) * factors)

    def pdf(self, h: ArrayLike) -> Floats:
        """Return the density at each h, per MPa^m. It leaves out the share of trains with h = 0."""
        h = np.asarray(h, dtype=np.float64)
        positive = np.where(h > 0, h, 1.0)
        density = self._average("pdf", positive) / (self.bandwidth * positive)
        return np.where(h > 0, density, 0.0)

    def cdf(self, h: ArrayLike) -> Floats:
        """Return the share of trains at or below each h, in MPa^m."""
        h = np.asarray(h, dtype=np.float64)
        below = np.where(h > 0, self._average("cdf", np.where(h > 0, h, 1.0)), 0.0)
        return np.where(h >= 0, below + np.mean(self.values == 0), 0.0)

    def quantile(self, probabilities: ArrayLike) -> Floats:
        """Return the h, in MPa^m, below which each share of the trains lies."""
        logs = np.log(self.values[self.values > 0])
        reach = 6 * self.bandwidth + self._shift()
        grid = np.exp(np.linspace(logs.min() - reach, logs.max() + reach, 1024))
        return np.asarray(np.interp(np.asarray(probabilities), self.cdf(grid), grid, left=0.0))

    def _shift(self) -> float:
        """Return ln E[exp(bandwidth * kernel)]."""
        b = self.bandwidth
        if self.kernel == "gaussian":
            return b**2 / 2
        return float(np.log(_unit_kernel(self.kernel).expect(lambda x: np.exp(b * x))))

    def _average(self, function: str, h: Floats) -> Floats:
        logs = np.log(self.values[self.values > 0]) - self._shift()
        # Values within a twentieth of the bandwidth are pooled, to serve years of trains.
        _, pools, counts = np.unique(
            np.floor(logs / self.bandwidth * 20), return_inverse=True, return_counts=True
        )
        distances = (np.log(h)[..., None] - np.bincount(pools, logs) / counts) / self.bandwidth
        if (self.kernel, function) == ("gaussian", "cdf"):
            # Every assessment asks for this, and scipy.stats takes a second to import.
            from scipy.special import ndtr as evaluate
        else:
            evaluate = getattr(_unit_kernel(self.kernel), function)
        return np.asarray(evaluate(distances) @ counts / len(self.values))


def fit_kde(
    h: ArrayLike, bandwidth: float | None = None, kernel: Kernel = "gaussian"
) -> KernelDensity:
    """Return the density of these h(w), in MPa^m. The default bandwidth is Sheather-Jones's."""
    values = np.array(h, dtype=np.float64).ravel()
    if not (np.all(np.isfinite(values) & (values >= 0)) and np.any(values > 0)):
        raise InputError("h must be finite and not negative, with at least one positive value")
    if kernel not in get_args(Kernel):
        raise InputError(f'no kernel "{kernel}"; use {", ".join(get_args(Kernel))}')
    if bandwidth is None:
        bandwidth = _sheather_jones(np.log(values[values > 0]))
    if not 0 < bandwidth <= WIDEST_BANDWIDTH:
        raise InputError(
            f"the bandwidth is {bandwidth:g}; it is a width in ln h, above 0 and up to "
            f"{WIDEST_BANDWIDTH:g} (0.1 smooths by about 10 %)"
        )
    return KernelDensity(values, float(bandwidth), kernel)


def _sheather_jones(x: Floats) -> float:
    """Solve b = (1 / (2 sqrt(pi) n R(f'')))^(1/5), with R(f'') estimated at a width tied to b.

    scipy offers only the rules of Scott and Silverman, which assume one mode and smear a mix of
    trains into it.
    """
    from scipy.special import eval_hermitenorm

    n = len(x)
    if np.ptp(x) < _NARROWEST_AUTOMATIC:
        return _NARROWEST_AUTOMATIC
    counts, edges = np.histogram(x, _BINS)
    pairs = np.correlate(counts.astype(np.float64), counts, "full")
    distances = (edges[1] - edges[0]) * np.arange(1 - _BINS, _BINS)

    def roughness(order: int, width: float) -> float:
        z = distances / width
        derivative = eval_hermitenorm(order, z) * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
        return float(abs(pairs @ derivative) / (n * (n - 1) * width ** (order + 1)))

    quartiles = np.subtract(*np.quantile(x, [0.75, 0.25])) / 1.349
    scale = max(min(x.std(ddof=1), quartiles), _NARROWEST_AUTOMATIC)
    pilots = roughness(4, 1.24 * scale * n ** (-1 / 7)) / roughness(6, 1.23 * scale * n ** (-1 / 9))

    def excess(b: float) -> float:
        curvature = roughness(4, 1.357 * pilots ** (1 / 7) * b ** (5 / 7))
        return float((2 * np.sqrt(np.pi) * n * curvature) ** -0.2 - b)

    if excess(_NARROWEST_AUTOMATIC) <= 0:
        return _NARROWEST_AUTOMATIC
    if excess(WIDEST_BANDWIDTH) >= 0:
        return WIDEST_BANDWIDTH
    # By halving, since scipy.optimize takes longer to import than a detail takes to assess.
    narrow, wide = _NARROWEST_AUTOMATIC, WIDEST_BANDWIDTH
    while wide > (1 + 1e-9) * narrow:
        middle = (narrow * wide) ** 0.5
        narrow, wide = (middle, wide) if excess(middle) > 0 else (narrow, middle)
    return float(wide)
