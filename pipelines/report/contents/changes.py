"""Each report's key figures, kept in the bridge's store, and what has changed since the last."""

import datetime
import hashlib
import json
from collections.abc import Iterator, Sequence
from typing import Annotated

from pydantic import BeforeValidator, SerializeAsAny, ValidationError

from connectors.results import OptionalKey, Result, Unbounded, invalid_key, to_json
from connectors.store import Store, StoreError
from connectors.times import day_words
from pipelines.assess.reasons import LABELS, State
from pipelines.assess.results.assessment import LifeBasis
from pipelines.assess.results.due_dates import due_text
from pipelines.report.contents.period import ReportPeriod
from pipelines.report.contents.results import ChangesSince, DetailContents
from shm.formatting import Bound, beta_words, count, damage_text, life_words

_PREFIX = "report:"


class KeptState(Result):
    """All that is kept of a detail that could not be assessed."""

    state: State


class KeptFigures(KeptState):
    passages: int
    damage: float
    beta: float | None
    beta_bound: Bound
    remaining_life_years: float | None
    remaining_life_basis: LifeBasis | None
    next_inspection: datetime.date | None
    no_forecast: str | None
    version: str
    inspections: list[int]  # their ids
    excluded: OptionalKey[int] = None
    is_unproven: OptionalKey[bool] = None
    settings: str  # their hash


class KeptForecast(KeptFigures):
    """The figures of a detail with a forecast. Its stored null is a life that never ends."""

    remaining_life_years: Unbounded
    remaining_life_basis: LifeBasis


def _read_figures(stored: object) -> object:
    """Read a detail's figures as the one of these three types that they were kept as."""
    if not isinstance(stored, dict) or stored.keys() == {"state"}:
        return stored
    return (KeptFigures if stored.get("no_forecast") else KeptForecast).model_validate(stored)


class KeyFigures(Result):
    end_ns: int
    date: datetime.date
    details: dict[str, Annotated[SerializeAsAny[KeptState], BeforeValidator(_read_figures)]]


class KeptReport(Result):
    """A report's entry in the store."""

    figures: KeyFigures
    last: KeyFigures | None  # of the report that it is compared with

    def save(self, store: Store) -> None:
        store.state.put(f"{_PREFIX}{self.figures.end_ns}", self.to_json())

    def changes(self) -> ChangesSince | None:
        if self.last is None:
            return None
        before, after, today = self.last.details, self.figures.details, self.figures.date
        found = {name: list(_changes(before.get(name), now, today)) for name, now in after.items()}
        found |= {name: ["no longer in the bridge file"] for name in before if name not in after}
        changed = {name: changes for name, changes in found.items() if changes}
        return ChangesSince(date=self.last.date, changes=changed)


def key_figures(period: ReportPeriod, details: Sequence[DetailContents]) -> KeyFigures:
    by_name = {detail.detail: _figures_of(detail) for detail in details}
    return KeyFigures(end_ns=period.end_ns, date=period.last_day, details=by_name)


def _figures_of(detail: DetailContents) -> KeptState:
    if (assessment := detail.assessment) is None:
        return KeptState(state=detail.verdict.state)
    settings = json.dumps(to_json(assessment.settings), sort_keys=True).encode()
    own = {
        "state": detail.verdict.state,
        "inspections": [inspection.id for inspection in assessment.inspections],
        "is_unproven": (detail.forecast and assessment.known_life_years is None) or None,
        "excluded": assessment.data.passages_excluded,
        "settings": hashlib.sha256(settings).hexdigest()[:16],
    }
    kind = KeptForecast if detail.forecast else KeptFigures
    return kind.model_validate(assessment.model_dump(include=set(kind.model_fields)) | own)


def last_report(store: Store, figures: KeyFigures, start_ns: int | None) -> KeyFigures | None:
    """Return the figures of the latest report that ends before this one's start, or else its end.

    So one that was written in between, and that the readers never saw, hides no change from them.

    A report that is written again keeps the one that it was first compared with. With no earlier
    one, it is compared with its own former edition, if the figures have changed.
    """
    end_ns = figures.end_ns
    stored = {int(key): entry for key, entry in store.state.under(_PREFIX).items()}
    if end_ns in stored:
        own = _read_entry(stored[end_ns])
        has_earlier = own.last and own.last.end_ns < end_ns
        return own.last if has_earlier or own.figures == figures else own.figures
    earlier = [time_ns for time_ns in stored if time_ns < end_ns]
    before = [time_ns for time_ns in earlier if start_ns is not None and time_ns < start_ns]
    return _read_entry(stored[max(before or earlier)]).figures if earlier else None


def _read_entry(stored: object) -> KeptReport:
    try:
        return KeptReport.model_validate(stored)
    except ValidationError as error:
        key = invalid_key(error) or "figures"
        raise StoreError(
            f'the stored key figures of the last report have no valid "{key}", '
            "so what has changed since then is not known"
        ) from None


def _changes(then: KeptState | None, now: KeptState, today: datetime.date) -> Iterator[str]:
    if then is None:
        yield "new in this report"
        return
    if then.state != now.state:
        yield f'state from "{LABELS[then.state]}" to "{LABELS[now.state]}"'
    if not (isinstance(then, KeptFigures) and isinstance(now, KeptFigures)):
        return
    for name, old, new in zip(
        ("remaining life", "beta", "damage"), _words(then), _words(now), strict=True
    ):
        if old != new:
            yield f"{name} from {old} to {new}"
    # A date that is years away moves by some days with every train.
    dues = then.next_inspection, now.next_inspection
    old, new = (due_text(due, today, day_words) if due else "none" for due in dues)
    if old != new and len({due and (due.year, due.month) for due in dues}) > 1:
        yield f"inspection from {old} to {new}".replace(" in over", " none for over")
    if added := set(now.inspections) - set(then.inspections):
        yield f"{count(len(added), 'inspection')} recorded"
    if withdrawn := set(then.inspections) - set(now.inspections):
        yield f"{count(len(withdrawn), 'inspection')} withdrawn"
    if then.excluded is not None and (more := (now.excluded or 0) - then.excluded):
        yield f"{count(abs(more), 'train')} {'excluded' if more > 0 else 'no longer excluded'}"
    if then.settings != now.settings:
        yield "its inputs were changed"
    if then.version != now.version:
        yield f"the program from version {then.version} to {now.version}"
    if more := now.passages - then.passages:
        yield count(abs(more), "more train" if more > 0 else "fewer train")


def _words(figures: KeptFigures) -> tuple[str, str, str]:
    """Return the remaining life, beta and damage, as exactly as a report writes them."""
    life = beta = "unknown"
    if isinstance(figures, KeptForecast):
        life = life if figures.is_unproven else life_words(figures.remaining_life_years)
        beta = beta_words(figures.beta, figures.beta_bound, figures.remaining_life_basis)
    return life, beta, damage_text(figures.damage)
