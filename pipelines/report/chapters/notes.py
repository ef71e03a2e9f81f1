"""The summary's notes: what to do, open alerts, what has changed, and how good the data is."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from connectors.times import day_words
from pipelines.alerts.lifecycle import INSPECTION
from pipelines.alerts.period import PeriodAlert, PeriodAlerts
from pipelines.assess.results.due_dates import due_text
from pipelines.report.contents.period import ReportPeriod
from pipelines.report.contents.results import DetailContents, ReportContents
from pipelines.report.layout.blocks import Paragraph
from shm.formatting import count, days_words, listed, percent, sentence

_GOOD_COVERAGE, _QUIET_DAYS = 0.9, 7
_NOT_OPEN = {"cleared": ", in the period", "later": ", after the period", "outdated": ", outdated"}


def _grouped(report: ReportContents, notes: Iterable[tuple[str, str, str]]) -> list[Paragraph]:
    """Say each text once, after all its details. A note is a bridge's id, a detail and a text."""
    about: dict[str, list[str]] = defaultdict(list)
    for bridge_id, detail, text in notes:
        about[text].append(report.name_of(bridge_id, detail))
    whole = "Every listed detail" if report.unreadable else "All details"
    return [
        Paragraph(text, f"{whole if len(names) == len(report.details) > 1 else listed(names)}:")
        for text, names in about.items()
    ]


def _by_detail(
    report: ReportContents, texts_of: Callable[[DetailContents], Iterable[str]]
) -> list[Paragraph]:
    pairs = ((detail, text) for detail in report.details for text in texts_of(detail))
    return _grouped(report, ((detail.bridge, detail.detail, text) for detail, text in pairs))


def actions(report: ReportContents) -> list[Paragraph]:
    def advice(detail: DetailContents, *, urgent: bool) -> Iterator[str]:
        verdict = detail.verdict
        if (verdict.state == "act") == urgent:
            reasons = verdict.reasons[:2] if verdict.state != "ok" else ()
            yield " ".join([*reasons, *verdict.actions])

    unreadable = "Its files cannot be read, so nothing is known of it. Have them mended."
    return [
        *_by_detail(report, lambda detail: advice(detail, urgent=True)),
        *(Paragraph(unreadable, f"{bridge.bridge}:") for bridge in report.unreadable),
        *_by_detail(report, lambda detail: advice(detail, urgent=False)),
    ]


def alerts(report: ReportContents) -> list[Paragraph]:
    def notes(
        group: str, of: Callable[[PeriodAlerts], Sequence[PeriodAlert]]
    ) -> Iterator[Paragraph]:
        pairs = [(alert, bridge) for bridge in report.bridges for alert in of(bridge.alerts)]
        for alert, bridge in sorted(pairs, key=lambda pair: pair[0].level != "critical"):
            # Other cleared alerts are over, and are listed in the bridge's own chapter.
            if group != "cleared" or alert.kind == "overload":
                about = report.name_of(bridge.bridge, alert.detail or alert.gauge)
                lead = f"{alert.level.capitalize()}, {about}{_NOT_OPEN.get(group, '')}:"
                yield Paragraph(_alert_words(alert, group, bridge.period), lead)

    none, items = "None at the period's end.", list(notes("open", lambda alerts: alerts.open))
    if unread := [bridge.bridge for bridge in report.unreadable]:
        items.append(Paragraph("Not known, since the files cannot be read.", f"{listed(unread)}:"))
    if not all(detail.forecast for detail in report.details):
        none += " Where nothing is known, none can be raised."
    return [
        *(items or [Paragraph(none)]),
        *notes("cleared", lambda alerts: alerts.cleared),
        *notes("later", lambda alerts: alerts.later),
        *notes("outdated", lambda alerts: alerts.outdated),
    ]


def _alert_words(alert: PeriodAlert, group: str, period: ReportPeriod) -> str:
    text = sentence(alert.text)
    if alert.since and alert.kind == INSPECTION.name and group != "cleared":
        # It dates from a calculated day.
        text += f" Since {due_text(period.local(alert.since).date(), period.last_day, day_words)}"
    elif alert.since:
        text += f" {'On' if group == 'cleared' else 'Since'} {day_words(period.local(alert.since))}"
    if alert.cleared and group != "cleared":
        text += "; cleared after the period"
    if alert.acknowledged:
        text += "; acknowledged"
    outdated = " This report's figures do not bear it out." if group == "outdated" else ""
    return sentence(text) + outdated


def changes(report: ReportContents) -> list[Paragraph]:
    lasts = {bridge.bridge: bridge.last_report for bridge in report.bridges if bridge.last_report}
    errors = {bridge.bridge: bridge.comparison_error for bridge in report.bridges}
    unknown = [Paragraph(sentence(error)) for error in errors.values() if error]
    if not lasts:
        return unknown or [Paragraph("There is no earlier report to compare with.")]
    days = sorted({last.date for last in lasts.values()})
    reports = "reports" if report.is_network else "report"
    opening = f"Compared with the {reports} of {listed(list(map(day_words, days)))}"
    if not report.is_network and days[0] == report.period.last_day:
        opening = "Compared with an earlier report of the same day"
    ranks = {(detail.bridge, detail.detail): rank for rank, detail in enumerate(report.details)}
    changed = [
        (bridge_id, detail, sentence("; ".join(words)))
        for bridge_id, last in lasts.items()
        for detail, words in last.changes.items()
    ]
    items = _grouped(report, sorted(changed, key=lambda note: ranks.get(note[:2], -1)))
    opening += "." if items else ": no figure has changed, and no train has been added."
    if new := [bridge for bridge, error in errors.items() if not (error or bridge in lasts)]:
        opening += f" There is no earlier one of {listed(list(map(report.name_of, new)))}."
    return [Paragraph(opening), *unknown, *items]


def data(report: ReportContents) -> list[Paragraph]:
    items = []
    if simulated := [bridge.bridge for bridge in report.bridges if bridge.simulated]:
        where = f" at {listed(simulated)}" if report.is_network else ""
        items.append(Paragraph(f"Nothing{where} was measured on a real bridge.", "Simulated data."))
    if any(bridge.ends_in_future for bridge in report.bridges):
        items.append(
            Paragraph("The states are forecasts for that day.", "The period ends in the future.")
        )
    return [
        *items,
        *(Paragraph(sentence(bridge.error), f"{bridge.bridge}:") for bridge in report.unreadable),
        *_by_detail(report, _missing_results),
        *_by_detail(report, _missing_data),
        *_basis(report.details),
        *_by_detail(report, _stands_for),
        *_by_detail(report, _warnings),
    ]


def _stands_for(detail: DetailContents) -> Iterator[str]:
    if (forecast := detail.forecast) and (similar := forecast.similar or 1) > 1:
        yield f"The result is for the first of {similar:,} similar details to fail."
    elif forecast:
        yield "The result is for one detail, and not for others like it."


def _warnings(detail: DetailContents) -> Iterator[str]:
    if (forecast := detail.forecast) and forecast.damage < 1:
        life = forecast.verification.design_life
        if not (life.holds or life.is_over):
            yield f"The check on the S-N curve fails for a design life of {life.years:g} years."
    yield from map(sentence, detail.warnings)


def _missing_results(detail: DetailContents) -> Iterator[str]:
    if detail.assessment is None:
        yield sentence(f"Cannot be assessed: {detail.error}")
    elif reason := detail.assessment.no_forecast:
        yield f"No forecast: {reason}."


def _missing_data(detail: DetailContents) -> Iterator[str]:
    if not ((forecast := detail.forecast) and (recorded := detail.period)):
        return
    if forecast.data.passages_calculated == forecast.passages:
        yield "No gauge has measured the stress; it is calculated from the trains' axle loads."
    if not recorded.covered_days and not recorded.passages:
        yield "Nothing was measured in the period, so the figures rest on older data."
    elif recorded.coverage < _GOOD_COVERAGE:
        yield f"Data covers {percent(recorded.coverage)} of the period; the rest is estimated."
    if recorded.last_passage:
        last, end = map(detail.bridge_period.local, (recorded.last_passage, forecast.as_of))
        if (end - last).days >= _QUIET_DAYS:
            yield f"No train has been recorded since {day_words(last)}."


def _basis(details: Sequence[DetailContents]) -> Iterator[Paragraph]:
    if not (forecasts := [detail.forecast for detail in details if detail.forecast]):
        return

    def from_to(values: Sequence[float], write: Callable[[float], str]) -> str:
        return " to ".join(dict.fromkeys((write(min(values)), write(max(values)))))

    trains = from_to([forecast.trains for forecast in forecasts], "{:,}".format)
    days = from_to([forecast.data.covered_days for forecast in forecasts], days_words)
    trains += " train" if trains == "1" else " trains"
    text = f"Lives rest on all data up to the period's end: {trains} in {days}"
    text += " at each detail." if len(forecasts) > 1 else "."
    if damaged := [forecast for forecast in forecasts if forecast.damage]:
        most = max(forecast.damage_measured / forecast.damage for forecast in damaged)
        share = "Under 0.1 %" if most < 0.001 else f"At most {percent(most)}"
        text += f" {share} of the damage was recorded; the rest is estimated."
    # Details that share a gauge share its faults.
    if faults := {(detail.bridge, fault) for detail in details for fault in detail.faults}:
        text += f" The period had {count(len(faults), 'gauge fault')}."
    yield Paragraph(text)
