"""Reliability and lives, as an assessment and a life model both give them."""

import math
from dataclasses import asdict
from typing import Self

from connectors.results import Result, Unbounded
from shm.formatting import Bound, beta_text
from shm.notices import Notice
from shm.reliability.lives import Lives


class Beta(Result):
    """A probability of failure, and its reliability index with the error from sampling."""

    pf: float
    beta: float
    beta_error: float | None
    beta_bound: Bound  # where the samples show only that beta is at least, or at most, this

    @property
    def beta_text(self) -> str:
        return beta_text(self.beta, self.beta_bound)


class AnnualBeta(Result):
    """The same for the next 12 months. It is unknown where too few samples last until then."""

    annual_pf: float | None = None
    annual_beta: float | None = None
    annual_beta_error: float | None = None
    annual_beta_bound: Bound = None

    @property
    def annual_beta_text(self) -> str:
        return beta_text(self.annual_beta, self.annual_beta_bound)


class ReliabilityInYear(AnnualBeta, Beta):
    """The cumulative reliability by a year, and the annual one from it."""

    year: float
    pf_error: float | None

    @classmethod
    def of(cls, lives: Lives, year: float, **more: object) -> Self:
        """Return the reliability of these lives. `more` are the fields that a subclass adds."""
        next_year = lives.annual(year)
        annual = {f"annual_{key}": getattr(next_year, key, None) for key in Beta.model_fields}
        return cls.model_validate(asdict(lives.at(year)) | annual | more)


class LifePercentiles(Result):
    """The years by which 5, 50 and 95 % of the samples have failed."""

    p05: Unbounded
    p50: Unbounded
    p95: Unbounded

    @classmethod
    def of(cls, lives: Lives) -> Self:
        return cls(p05=lives.quantile(0.05), p50=lives.quantile(0.5), p95=lives.quantile(0.95))


def dating_warnings(target_year: float, error: float | None) -> list[Notice]:
    if error is None and math.isfinite(target_year):
        text = "too few samples fail by the target beta to date it well; use more --samples"
        return [Notice("few_failed_samples", "caution", text)]
    return []
