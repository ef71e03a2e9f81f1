"""What ingesting and assessing a bridge give."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from html import escape
from typing import TYPE_CHECKING, Any, overload
from zoneinfo import ZoneInfo

import polars as pl
from pydantic import JsonValue

from connectors.times import to_ns
from pipelines.alerts.assess import JudgedDetail
from pipelines.assess.analysis import analyse_bridge
from pipelines.assess.reasons import State
from pipelines.assess.results.alert import AlertSummary
from pipelines.assess.results.assessment import Assessment
from pipelines.assess.results.due_dates import due_text
from pipelines.assess.summarise import assessment_of
from pipelines.site import Bridge
from shm import InputError, Notice
from shm.formatting import count, damage_text, remaining_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = pl.Schema(
    {
        "detail": pl.String(),
        "state": pl.String(),
        "passages": pl.Int64(),
        "damage": pl.Float64(),
        "beta": pl.Float64(),
        "beta_bound": pl.String(),
        "target_beta": pl.Float64(),
        "remaining_life_years": pl.Float64(),
        "next_inspection": pl.Date(),
        "warnings": pl.List(pl.String),
    }
)
_HEADINGS = ("Detail", "State", "Damage", "Beta", "Remaining life, years", "Inspection", "Remarks")


@dataclass(frozen=True, repr=False)
class IngestResult:
    """What an ingest did: the files that it read, and how many passages it added at each detail.

    `alerts` are those that it raised, changed or cleared. Each warning has a code and a severity.
    """

    files: list[str]
    passages_added: dict[str, int]
    trains_added: int
    alerts: list[AlertSummary]
    warnings: list[Notice]

    def __repr__(self) -> str:
        return (
            f"<IngestResult: {count(len(self.files), 'file')}, "
            f"{count(sum(self.passages_added.values()), 'passage')} and "
            f"{count(self.trains_added, 'train record')} added, "
            f"{count(len(self.alerts), 'alert')}, {count(len(self.warnings), 'warning')}>"
        )


@dataclass(frozen=True, repr=False)
class DetailResult:
    """One detail's assessment and its state. Every key of `shm assess --json` is an attribute.

    A figure that is not known is None. A life that never ends is `math.inf`.
    """

    _judged: JudgedDetail
    _bridge: Bridge = field(compare=False)

    @property
    def detail(self) -> str:
        """The detail's name in the bridge file."""
        return self._assessment.detail

    @property
    def state(self) -> State:
        """One of "act", "unknown", "plan", "provisional" and "ok". `reasons` say why."""
        return self._judged.verdict.state

    @property
    def damage(self) -> float:
        """Miner's sum from the opening to date, measured and estimated. The limit is 1."""
        return self._assessment.damage

    @property
    def beta(self) -> float | None:
        """The reliability index since `beta_counted_from`. With `beta_bound`, it is a bound."""
        return self._assessment.beta

    @property
    def remaining_life_years(self) -> float | None:
        """The years until beta's target or, if sooner with no crack model, until damage 1."""
        return self._assessment.remaining_life_years

    @property
    def next_inspection(self) -> date | None:
        """The day by which to inspect it, if there is one."""
        return self._assessment.next_inspection

    @property
    def warnings(self) -> list[Notice]:
        """What to know before trusting the figures. Each text has a `code` and a `severity`."""
        return self._assessment.warnings

    def to_json(self) -> dict[str, JsonValue]:
        """Return it as `shm assess --json` prints it."""
        return self._judged.to_json()

    def plot(self) -> "Figure":
        """Return the page of `shm assess --plot`. It repeats the Monte Carlo run to draw it."""
        from pipelines.report.plots.assessment import assessment_figure

        own = self._assessment
        as_of_ns = to_ns(own.as_of) + 999  # the end of a day, to the nanosecond
        analyses, _ = analyse_bridge(
            self._bridge, as_of_ns, only=own.detail, samples=own.samples, seed=own.seed
        )
        if not analyses or assessment_of(analyses[0]).reliability != own.reliability:
            raise InputError(f"the data of {own.detail} has changed; assess the bridge again")
        return assessment_figure(analyses[0])

    @property
    def _assessment(self) -> Assessment:
        return self._judged.assessment

    def __getattr__(self, name: str) -> Any:
        for part in () if name.startswith("_") else (self._assessment, self._judged.verdict):
            if name in type(part).model_fields or name in type(part).model_computed_fields:
                return getattr(part, name)
        raise AttributeError(f"a DetailResult has no attribute '{name}'")

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self.to_json()})

    def __repr__(self) -> str:
        name, state, damage, beta, life, _ = self._cells()
        return (
            f"<DetailResult {name}: {state}, damage {damage}, beta {beta}, "
            f"remaining life {life} years, {count(len(self.warnings), 'warning')}>"
        )

    def _repr_html_(self) -> str:
        return DetailResults([self])._repr_html_()

    def _cells(self) -> tuple[str, ...]:
        own = self._assessment
        day = own.as_of.astimezone(ZoneInfo(self._bridge.settings.timezone)).date()
        return (
            self.detail,
            self._judged.verdict.state_label,
            damage_text(self.damage),
            own.beta_text + (f" since {own.beta_counted_from}" if own.beta_counted_from else ""),
            remaining_text(own.known_life_years),
            due_text(own.known_inspection, day),
        )


class DetailResults(list[DetailResult]):
    """A result for each detail, in the bridge file's order. A detail's name is an index too."""

    @overload  # type: ignore[override]
    def __getitem__(self, key: int | str) -> DetailResult: ...
    @overload
    def __getitem__(self, key: slice) -> list[DetailResult]: ...
    def __getitem__(self, key: int | str | slice) -> DetailResult | list[DetailResult]:
        if not isinstance(key, str):
            return super().__getitem__(key)
        named = {result.detail: result for result in self}
        if key not in named:
            raise KeyError(f'no detail "{key}" (there are {", ".join(named)})')
        return named[key]

    def to_frame(self) -> pl.DataFrame:
        """Return the main figures as a table, with a row for each detail."""
        return pl.DataFrame(
            {key: [getattr(row, key) for row in self] for key in _COLUMNS}, _COLUMNS
        )

    def plot(self) -> "Figure":
        """Return a plot of each detail's reliability index over the coming years."""
        from pipelines.report.plots.outlook import outlook_figure

        bridge, as_of = self[0]._bridge, self[0]._assessment.as_of
        day = as_of.astimezone(ZoneInfo(bridge.settings.timezone)).date()
        assessments = [result._assessment for result in self]
        return outlook_figure(f"{bridge.title}, as of {day}", assessments)

    def __repr__(self) -> str:
        return "[" + ",\n ".join(map(repr, self)) + "]"

    def _repr_html_(self) -> str:
        def cell(tag: str, text: str, wrap: str = "nowrap") -> str:
            return f'<{tag} style="text-align: left; white-space: {wrap}">{escape(text)}</{tag}>'

        def row(tag: str, texts: Sequence[str]) -> str:
            figures = "".join(cell(tag, text) for text in texts[:-1])
            return f"<tr>{figures}{cell(tag, texts[-1], 'pre-line')}</tr>"

        rows = [row("th", _HEADINGS)]
        for result in self:
            warnings = (f"Warning: {warning}" for warning in result.warnings)
            remarks = "\n".join(filter(None, (*result.reasons, result.no_forecast, *warnings)))
            rows.append(row("td", (*result._cells(), remarks)))
        simulated = "<caption>Simulated data</caption>" if self and self[0].simulated else ""
        return f"<table>{simulated}{''.join(rows)}</table>"
