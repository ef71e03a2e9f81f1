"""The reasons for which a state is provisional: little data, doubtful data, or a default."""

from collections.abc import Iterator
from datetime import date

from connectors.times import day_words
from pipelines.assess.passages.faults import UNEXPLAINED
from pipelines.assess.reasons import (
    CHECK_GAUGES,
    LABELS,
    PLANNING_YEARS,
    Reason,
    State,
    age_years,
    urgency,
)
from pipelines.assess.results.assessment import ForecastAssessment
from pipelines.assess.results.sensitivity import ALL_DEFAULTS, AlternativeFigures
from shm.formatting import count, days_words, listed, years_words
from shm.strain.faults import ERRATIC
from shm.traffic.enough_data import FOUR_WEEKS_DAYS, LEAST_TRAINS

_MOST_FAULTY_SHARE, _STALE_DAYS = 0.1, 366


def provisional_reasons(assessment: ForecastAssessment, today: date) -> Iterator[Reason]:
    for rule in (_of_other_ways, _of_data, _of_defaults):
        yield from rule(assessment, today)


def _of_data(assessment: ForecastAssessment, today: date) -> Iterator[Reason]:
    data, more = assessment.data, "Measure at least four weeks of traffic, and assess it again."
    trains = assessment.trains - data.passages_excluded
    periods = sum(data.faults.get(kind, 0) for kind in (ERRATIC, UNEXPLAINED))
    faulty = data.passages_damaged - (data.passages_doubtful or 0) + periods
    if trains < LEAST_TRAINS:
        yield Reason("provisional", f"The forecast rests on only {count(trains, 'train')}.", more)
    elif data.covered_days < FOUR_WEEKS_DAYS:
        days = days_words(data.covered_days)
        text = f"The forecast rests on only {days} of data, which is under four weeks."
        yield Reason("provisional", text, more)
    if faulty > _MOST_FAULTY_SHARE * (trains + periods):
        text = f"{faulty} of its {trains + periods} records of trains are faulty."
        yield Reason("provisional", text, CHECK_GAUGES)
    if data.end and (today - data.end.date()).days > _STALE_DAYS:
        text = f"Nothing has been measured since {day_words(data.end.date())}."
        yield Reason("provisional", text, "Measure again, to confirm today's traffic.")
    if "opened" not in assessment.settings:
        text = "Its age is not given, so the years before monitoring count for nothing."
        yield Reason("provisional", text, "Give the opening date, and assess it again.")


def _state_by(figures: ForecastAssessment | AlternativeFigures, age: float) -> State:
    life = figures.remaining_life_years - age
    if life <= 0:
        return "act"
    return "plan" if min(life, figures.miner_life_years - age) <= PLANNING_YEARS else "ok"


def _of_other_ways(assessment: ForecastAssessment, today: date) -> Iterator[Reason]:
    """Yield each judgement of doubtful passages that decides the state."""
    age = age_years(assessment, today)
    own = _state_by(assessment, age)
    for other in assessment.other_ways or ():
        state = _state_by(other.figures, age) if other.figures else "unknown"
        if state != own:
            text = f"The state is in doubt, so check the gauge: with {other.assumption}, "
            action = "Check the gauge, and look at its signal with `shm signal`."
            yield Reason("provisional" if own == "ok" else own, f"{text}{other.outcome}.", action)


def _of_defaults(assessment: ForecastAssessment, today: date) -> Iterator[Reason]:
    """Yield each default without which the state would be more urgent, or else all together."""
    age = age_years(assessment, today)
    told: set[State] = set()
    for prudent in assessment.with_prudent_defaults or ():
        names = [key.rpartition(".")[2] for key in prudent.settings]
        action = f"Give {listed(names, 6)}, and assess it again."
        if (figures := prudent.figures) is None:
            text = f"A default may decide the state: with {prudent.assumption} there is no result."
            yield Reason("provisional", text, action)
            continue
        state = _state_by(figures, age)
        is_news = prudent.assumption != ALL_DEFAULTS or state not in told
        if urgency(state) < urgency(_state_by(assessment, age)) and is_news:
            told.add(state)
            text = (
                f"A default decides the state: with {prudent.assumption} it would be "
                f'"{LABELS[state]}" (beta {figures.beta_text}, remaining life '
                f"{years_words(figures.remaining_life_years)})."
            )
            yield Reason("provisional", text, action)
