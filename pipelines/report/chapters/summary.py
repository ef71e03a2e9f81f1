"""Page one: what a manager needs, in plain words. What does not fit goes on the next page."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from pipelines.assess.reasons import LABELS, PLANNING_YEARS, State, urgency
from pipelines.report.chapters import cells, notes
from pipelines.report.contents.results import DetailContents, ReportContents
from pipelines.report.layout.blocks import (
    Banner,
    Cell,
    Column,
    Heading,
    PageBlock,
    Paragraph,
    Picture,
    Pictures,
    Table,
    Title,
    bullets,
    figure_columns,
    table,
)
from pipelines.report.plots.inset import LONGEST_LABEL, PAGE_INCHES, as_svg, room_for
from pipelines.report.plots.overview import LifeBar, draw_life_bars
from shm.formatting import clipped, count, listed

# Page one has room for about so many lines of notes, less some for each row of its table.
_LINES, _LINES_A_ROW, _LETTERS_A_LINE = 40, 2.3, 108
_MOST_ROWS, _LONGEST_NOTE, _CHART_LINES, _SURE_ACTIONS = 12, 420, 6, 4
_COUNTED: dict[State, tuple[str, str]] = {
    "act": ("needs action now", "need action now"),
    "unknown": ("cannot be judged", "cannot be judged"),
    "plan": ("needs work to be planned", "need work to be planned"),
    "provisional": ("rests on little or doubtful data", "rest on little or doubtful data"),
    "ok": ("is within its target", "are within their targets"),
}
_HOW_TO_READ = (
    "Remaining life is the time until the calculated safety falls to its target or, if that is "
    "sooner and there is no crack model, until the damage sum reaches 1. An inspection for cracks "
    "is due then, beside the routine ones; it is not the time of failure. Its range is for other "
    "growths of traffic, from 0 to 2 % a year. Failure by fatigue is 90 % likely to come within "
    "the span in the next column. Beta measures safety: 2.3 is a 1 % chance of failure, and 3.1 is "
    "0.1 %, in the time since the year under it. That is of the opening, or of the last inspection "
    "or repair that rules out an earlier failure. Only fatigue of the listed details is assessed."
)


def summary(report: ReportContents) -> list[PageBlock]:
    details = report.details
    sections = {
        "Recommended action": notes.actions(report),
        "Open alerts": notes.alerts(report),
        "Since the last report": notes.changes(report),
        "What this rests on": notes.data(report),
    }
    shown, lines_left = _fitted(sections, _LINES - _LINES_A_ROW * min(len(details), _MOST_ROWS))
    parts: list[list[PageBlock]] = [
        [Heading(name), bullets([*items, *_more(len(sections[name]) - len(items))])]
        for name, items in shown.items()
    ]
    blocks: list[PageBlock] = [_title(report), _banner(report), *parts[0]]
    if details:
        blocks += [Heading("Details, the most urgent first"), _ranking(report, _MOST_ROWS)]
        blocks += _more(len(details) - _MOST_ROWS)
        if lines_left > _CHART_LINES + 1.1 * len(details) and len(details) <= _MOST_ROWS:
            blocks += _chart(report)
        blocks += [Paragraph(_HOW_TO_READ, small=True)]
    blocks += [block for section in parts[1:] for block in section]

    overflow: list[PageBlock] = []
    if len(details) > _MOST_ROWS:
        overflow += [Heading("All details, the most urgent first"), _ranking(report, len(details))]
    for name, items in sections.items():
        if shown[name] != items:
            overflow += [Heading(name), bullets(items)]
    if len(report.bridges) > 1:
        overflow += [Heading("Bridges"), _bridges(report)]
    return [*blocks, *([Heading("The summary in full", 1), *overflow] if overflow else [])]


def headline(report: ReportContents) -> str:
    states = Counter(detail.verdict.state for detail in report.details)
    total, parts = states.total(), []
    for state, (singular, plural) in _COUNTED.items():
        if number := states[state]:
            parts.append(f"{number} {singular if number == 1 else plural}")
    text = f"Of {count(total, 'detail')}, {listed(parts, 5)}." if total else ""
    if len(states) == 1:
        singular, plural = _COUNTED[next(iter(states))]
        few = {1: f"The detail {singular}.", 2: f"Both details {plural}."}
        text = few.get(total, f"All {total} details {plural}.")
    if unread := report.unreadable:
        text += f" {count(len(unread), 'bridge')} could not be read, and nothing is known there."
    return text.strip()


def _title(report: ReportContents) -> Title:
    bridges, period = report.bridges, report.period
    network = f"Network of {count(len(bridges) + len(report.unreadable), 'bridge')}"
    start, end = period.start_words, period.end_words
    return Title(
        clipped(network if report.is_network else bridges[0].name, 130),
        "Fatigue and remaining-life report",
        f"State on {end}. Traffic, faults and alerts from {start} to {end}.",
    )


def _banner(report: ReportContents) -> Banner:
    text = headline(report)
    if report.state == "ok":
        text += f" No fatigue work is called for in the next {PLANNING_YEARS} years"
        text += ", beyond the routine inspections."
    elif report.details and (first := report.details[0]).verdict.state == report.state:
        if len(report.details) > 1 or report.is_network:
            text += f" Most urgent: {clipped(report.name_of(first.bridge, first.detail), 80)}."
        text += f" {first.verdict.reasons[0]}"
    return Banner(report.state, LABELS[report.state], text)


def _ranking(report: ReportContents, most: int) -> Table:
    def row(detail: DetailContents) -> list[Cell]:
        bridge = report.name_of(detail.bridge) if report.is_network else ""
        name = Cell(detail.detail, bridge, True)
        if most <= _MOST_ROWS:  # page one has no room for long names
            name = Cell(clipped(detail.detail, 60), clipped(bridge, 28), True)
        return [
            name,
            cells.state_cell(detail),
            cells.life_cell(detail),
            cells.failure_cell(detail),
            cells.beta_cell(detail),
            cells.inspection_cell(detail),
        ]

    columns = [
        Column("Detail", 1.15),
        Column("State", 1.2),
        Column("Remaining life", 1.15),
        Column("Time to failure", 1.3),
        Column("Beta", 1.35),
        Column("Next inspection", 1.17),
    ]
    return table(columns, map(row, report.details[:most]))


def _chart(report: ReportContents) -> Iterator[PageBlock]:
    def bar_of(detail: DetailContents) -> LifeBar:
        name = clipped(report.name_of(detail.bridge, detail.detail), LONGEST_LABEL)
        if (forecast := detail.forecast) is None or forecast.known_life_years is None:
            return LifeBar(name, None)
        lives = [forecast.remaining_life_years]
        lives += (growth.remaining_life_years for growth in detail.growths)
        return LifeBar(name, lives[0], min(lives), max(lives))

    bars = list(map(bar_of, report.details))
    if any(bar.years for bar in bars):
        svg = as_svg(
            lambda axes: draw_life_bars(axes, bars),
            width=PAGE_INCHES,
            height=0.56 + 0.17 * len(bars),
            left=room_for(bar.name for bar in bars),
        )
        yield Pictures([Picture("", "", svg)], across=1)


def _bridges(report: ReportContents) -> Table:
    rows = [
        (bridge.name, bridge.state, str(len(bridge.details)), str(len(bridge.alerts.open)))
        for bridge in report.bridges
    ]
    rows += [(bridge.bridge, "unknown", "not known", "not known") for bridge in report.unreadable]
    rows.sort(key=lambda row: urgency(row[1]))
    return table(
        [Column("Bridge", 3), Column("State"), *figure_columns("Details", "Open alerts")],
        ([name, Cell(LABELS[state], state=state), *counts] for name, state, *counts in rows),
    )


def _fitted(
    sections: Mapping[str, Sequence[Paragraph]], lines: float
) -> tuple[dict[str, list[Paragraph]], float]:
    """Return the notes that fit, taken from the sections one at a time, and the lines left.

    Each section has its first two notes, and the first section a few more.
    """
    shown: dict[str, list[Paragraph]] = {name: [] for name in sections}
    first = next(iter(sections))
    for index in range(max(map(len, sections.values()))):
        for name, items in sections.items():
            if len(shown[name]) == index < len(items):
                lead = clipped(items[index].lead, _LETTERS_A_LINE)
                item = Paragraph(clipped(items[index].text, _LONGEST_NOTE), lead)
                # Bold letters are wider.
                needed = 1 + (1.15 * len(item.lead) + len(item.text)) // _LETTERS_A_LINE
                if index < (_SURE_ACTIONS if name == first else 2) or needed <= lines:
                    shown[name].append(item)
                    lines -= needed
    return shown, lines


def _more(number: int) -> Iterator[Paragraph]:
    if number > 0:
        yield Paragraph(f"And {number} more, in the full summary that follows.")
