"""The summary's notes: what to do, open alerts, what has changed, and how good the data is."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from connectors.times import day_words
from pipelines.report.chapters.cells import forecast_of
from pipelines.report.layout.blocks import Paragraph
from pipelines.report.words import local
from shm.formatting import clipped, count, days_words, listed, percent, sentence

Document = Mapping[str, Any]
_GOOD_COVERAGE, _LONGEST_TITLE, _QUIET_DAYS = 0.9, 40, 7
_NOT_OPEN = {"cleared": ", in the period", "later": ", after the period", "outdated": ", outdated"}


@dataclass(frozen=True)
class Scope:
    """A report's document, and how its details are named: with their bridge, in a network."""

    report: Document

    @cached_property
    def titles(self) -> dict[str, str]:
        return {
            one["bridge"]: clipped(one["name"], _LONGEST_TITLE) for one in self.report["bridges"]
        }

    def name(self, detail: Document) -> str:
        return self.within(detail["bridge"], detail["detail"])

    def within(self, bridge_id: str, name: str | None) -> str:
        if name and self.report["is_network"]:
            return f"{name} at {self.titles[bridge_id]}"
        return name or self.titles[bridge_id]

    def grouped(self, notes: Iterable[tuple[Document, str]]) -> list[Paragraph]:
        """Say each thing once, after all the details that it is about."""
        about: dict[str, list[str]] = defaultdict(list)
        for detail, text in notes:
            about[text].append(self.name(detail))
        everyone = len(self.report["details"])
        whole = "Every listed detail" if self.report["unreadable"] else "All details"
        return [
            Paragraph(text, f"{whole if len(names) == everyone > 1 else listed(names)}:")
            for text, names in about.items()
        ]


def actions(scope: Scope) -> list[Paragraph]:
    def advice(detail: Document) -> str:
        reasons = detail["reasons"][:2] if detail["state"] != "ok" else []
        return " ".join([*reasons, *detail["actions"]])

    details = scope.report["details"]
    unread = [
        Paragraph(
            "Its files cannot be read, so nothing is known of it. Have them mended.",
            f"{one['bridge']}:",
        )
        for one in scope.report["unreadable"]
    ]
    return [
        *scope.grouped((one, advice(one)) for one in details if one["state"] == "act"),
        *unread,
        *scope.grouped((one, advice(one)) for one in details if one["state"] != "act"),
    ]


def alerts(scope: Scope) -> list[Paragraph]:
    def notes(group: str) -> Iterator[Paragraph]:
        pairs = [(a, bridge) for bridge in scope.report["bridges"] for a in bridge["alerts"][group]]
        for alert, bridge in sorted(pairs, key=lambda pair: pair[0]["level"] != "critical"):
            # The others have passed for good, and stand in the bridge's own chapter.
            if group == "cleared" and alert["kind"] != "overload":
                continue
            about = scope.within(bridge["bridge"], alert["detail"] or alert["gauge"])
            lead = f"{alert['level'].capitalize()}, {about}{_NOT_OPEN.get(group, '')}:"
            yield Paragraph(_alert_words(alert, group, bridge["period"]["timezone"]), lead)

    none, items = "None at the period's end.", list(notes("open"))
    if unread := [one["bridge"] for one in scope.report["unreadable"]]:
        items.append(Paragraph("Not known, since the files cannot be read.", f"{listed(unread)}:"))
    if not all(map(forecast_of, scope.report["details"])):
        none += " Where nothing is known, none can be raised."
    return [*(items or [Paragraph(none)]), *notes("cleared"), *notes("later"), *notes("outdated")]


def _alert_words(alert: Document, group: str, timezone: str) -> str:
    text = sentence(alert["text"])
    if alert["since"]:
        text += f" {'On' if group == 'cleared' else 'Since'} "
        text += day_words(local(alert["since"], timezone))
    text += "; cleared after the period" * bool(alert["cleared"] and group != "cleared")
    text += "; acknowledged" * bool(alert["acknowledged"])
    return sentence(text) + " This report's figures do not bear it out." * (group == "outdated")


def changes(scope: Scope) -> list[Paragraph]:
    bridges, is_network = scope.report["bridges"], scope.report["is_network"]
    lasts = {one["bridge"]: one["last_report"] for one in bridges if one["last_report"]}
    if not lasts:
        return [Paragraph("There is no earlier report to compare with.")]
    days = sorted({last["date"] for last in lasts.values()})
    opening = f"Compared with the report{'s' * is_network} of {listed(list(map(day_words, days)))}"
    if (
        not is_network
        and days[0]
        == local(bridges[0]["period"]["end"], bridges[0]["period"]["timezone"]).date().isoformat()
    ):
        opening = "Compared with an earlier report of the same day"
    urgency = {(one["bridge"], one["detail"]): at for at, one in enumerate(scope.report["details"])}
    changed = [(key, name) for key, last in lasts.items() for name in last["changes"]]
    items = scope.grouped(
        ({"bridge": key, "detail": name}, sentence("; ".join(lasts[key]["changes"][name])))
        for key, name in sorted(changed, key=lambda pair: urgency.get(pair, -1))
    )
    opening += "." if items else ": no figure has changed, and no train has been added."
    if new := [scope.titles[one["bridge"]] for one in bridges if not one["last_report"]]:
        opening += f" There is no earlier one of {listed(new)}."
    return [Paragraph(opening), *items]


def data(scope: Scope) -> list[Paragraph]:
    report, details = scope.report, scope.report["details"]
    items = []
    if simulated := [one["bridge"] for one in report["bridges"] if one["simulated"]]:
        where = f" at {listed(simulated)}" * report["is_network"]
        items.append(Paragraph(f"Nothing{where} was measured on a real bridge.", "Simulated data."))
    if any(one["ends_in_future"] for one in report["bridges"]):
        items.append(
            Paragraph("The states are forecasts for that day.", "The period ends in the future.")
        )
    items += [
        Paragraph(sentence(one["error"]), f"{one['bridge']}:") for one in report["unreadable"]
    ]
    items += scope.grouped((one, text) for one in details for text in _lacks(one))
    items += scope.grouped((one, text) for one in details for text in _doubts(one))
    items += _basis(details)
    return items + scope.grouped((one, text) for one in details for text in _warnings(one))


def _warnings(detail: Document) -> Iterator[str]:
    if (assessed := forecast_of(detail)) and assessed["damage"] < 1:
        life = detail["verification"]["design_life"]
        if not (life["holds"] or life["is_over"]):
            yield f"The check on the S-N curve fails for a design life of {life['years']:g} years."
    yield from map(sentence, detail["warnings"])


def _lacks(detail: Document) -> Iterator[str]:
    if detail["error"]:
        yield sentence(f"Cannot be assessed: {detail['error']}")
    elif reason := detail["assessment"]["no_forecast"]:
        yield f"No forecast: {reason}."


def _doubts(detail: Document) -> Iterator[str]:
    if forecast_of(detail) is None:
        return
    period, assessed = detail["period"], detail["assessment"]
    if assessed["data"]["passages_calculated"] == assessed["passages"]:
        yield "No gauge has measured the stress; it is calculated from the trains' axle loads."
    if not period["covered_days"] and not period["passages"]:
        yield "Nothing was measured in the period, so the figures rest on older data."
    elif period["coverage"] < _GOOD_COVERAGE:
        share = percent(period["coverage"])
        yield f"Data covers {share} of the period; the rest is estimated."
    if period["last_passage"]:
        zone = assessed["settings"]["timezone"]
        last, end = (local(one, zone) for one in (period["last_passage"], assessed["as_of"]))
        if (end - last).days >= _QUIET_DAYS:
            yield f"No train has been recorded since {day_words(last)}."


def _basis(details: list[Document]) -> Iterator[Paragraph]:
    if not (assessed := [one for one in map(forecast_of, details) if one]):
        return

    def spread(values: list[float], write: Any) -> str:
        return " to ".join(dict.fromkeys((write(min(values)), write(max(values)))))

    trains = spread([one["passages"] for one in assessed], "{:,}".format)
    days = spread([one["data"]["covered_days"] for one in assessed], days_words)
    trains += " train" if trains == "1" else " trains"
    text = f"Lives rest on all data up to the period's end: {trains} in {days}"
    text += " at each detail." if len(assessed) > 1 else "."
    if shares := [one["damage_measured"] / one["damage"] for one in assessed if one["damage"]]:
        share = "Under 0.1 %" if max(shares) < 0.001 else f"At most {percent(max(shares))}"
        text += f" {share} of the damage was recorded; the rest is estimated."
    # Details that share a gauge share its faults.
    seen = [one for one in details if one["period"]]
    if faults := {(one["bridge"], *it.values()) for one in seen for it in one["period"]["faults"]}:
        text += f" The period had {count(len(faults), 'gauge fault')}."
    yield Paragraph(text)
