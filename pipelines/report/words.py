"""A remaining life and a beta, as a report words them."""

from pipelines.assess.results.assessment import LifeBasis
from shm.formatting import Bound, beta_text, years_words


def life_words(years: float) -> str:
    return "none left" if years == 0 else years_words(years)


def beta_words(beta: float | None, bound: Bound, basis: LifeBasis | None) -> str:
    """Return "none" for a detail that counts as failed, since its beta is no figure to quote."""
    return "none" if basis == "inspection" else beta_text(beta, bound)
