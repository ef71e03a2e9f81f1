"""What a detail's result would be under another assumption."""

from connectors.results import Result, Unbounded
from shm.formatting import Bound, beta_text, damage_text, years_words

ALL_DEFAULTS = "prudent values for all that is left out"


class AlternativeFigures(Result):
    beta: float
    beta_bound: Bound
    damage: float
    remaining_life_years: Unbounded
    miner_life_years: Unbounded

    @property
    def beta_text(self) -> str:
        return beta_text(self.beta, self.beta_bound)


class Alternative(Result):
    """The figures of the assessment, had the bridge file or the data said otherwise."""

    assumption: str  # words that can follow "with"
    settings: list[str]  # the keys that it changes
    is_default: bool  # the file leaves those keys out, and their defaults flatter
    figures: AlternativeFigures | None
    no_result: str | None = None  # why there are no figures

    @property
    def outcome(self) -> str:
        if (figures := self.figures) is None:
            return f"there is no result ({self.no_result})"
        return (
            f"the damage is {damage_text(figures.damage)}, beta {figures.beta_text} and the "
            f"remaining life {years_words(figures.remaining_life_years)}"
        )
