"""The pictures of `shm plan` and `shm scenarios`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pipelines.report.plots.canvas import BLUE, GREEN, GREY, LIGHT_BLUE, ORANGE, PURPLE, page
from pipelines.report.plots.life import BetaPanel
from pipelines.studies.cracks.studies import Scenario
from pipelines.studies.cracks.subject import Subject
from shm.reliability.outlook import InspectionPlan

_GROWTH_COLOURS = (LIGHT_BLUE, BLUE, GREEN, ORANGE, PURPLE, GREY)


def plot_plan(subject: Subject, plan: InspectionPlan, last_year: float, path: Path) -> Path:
    with page(path, subject.title, 1, 1, scale=1.6) as (axes,):
        panel = BetaPanel(axes, subject.now, last_year, subject.calendar_year_zero)
        panel.line(subject.outlook.lives, "with no further inspection", GREY, ":")
        start = subject.now
        for one in plan.inspections:
            panel.band(one.lives_before, start, one.year)
            panel.mark(start := one.year, "planned inspection")
        panel.band(plan.lives_after, start, last_year)
        panel.finish(subject.target_beta, "Cumulative beta, if each inspection finds nothing")
    return path


def plot_scenarios(subject: Subject, scenarios: Sequence[Scenario], path: Path) -> Path:
    latest = max(one.lives.year_at_beta(subject.target_beta)[0] for one in scenarios)
    last_year = subject.now + float(np.clip(1.3 * (latest - subject.now), 50, 150))
    with page(path, subject.title, 1, 1, scale=1.6) as (axes,):
        panel = BetaPanel(axes, subject.now, last_year, subject.calendar_year_zero)
        for number, one in enumerate(scenarios):
            colour = _GROWTH_COLOURS[number % len(_GROWTH_COLOURS)]
            panel.line(one.lives, one.name, colour, "-." if one.heavier else "-")
        panel.finish(subject.target_beta, "Cumulative beta, by future traffic")
    return path
