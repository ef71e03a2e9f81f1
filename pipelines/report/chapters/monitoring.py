"""A bridge's chapter on the period: traffic, coverage, gauge faults and alerts."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

import numpy as np

from connectors.times import to_ns
from pipelines.assess.passages.faults import MEANINGS
from pipelines.report.chapters.tonnage import tonnage
from pipelines.report.contents.assessed import Digest
from pipelines.report.contents.period import ReportPeriod
from pipelines.report.layout.blocks import (
    Block,
    Cell,
    Column,
    Heading,
    Paragraph,
    Picture,
    Pictures,
    table,
)
from pipelines.report.plots.inset import PAGE_INCHES, as_svg, room_for
from pipelines.report.plots.monitoring import draw_coverage, draw_trains
from pipelines.report.words import moment_words, period_words
from shm.formatting import damage_text, days_words, percent, sentence

Document = Mapping[str, Any]
_DETAILS_A_PICTURE = 30
_DATE_INCHES = 0.25  # half of a date at the end of the axis
_UNCLEARED = {"open": "open", "outdated": "no longer holds", "cleared": "-"}


def monitoring_chapter(
    bridge: Document, assessed: Mapping[str, Digest], period: ReportPeriod
) -> Iterator[Block]:
    start, end = period_words(bridge["period"])
    yield Heading("Traffic, coverage and faults", 1, bridge["name"])
    yield Paragraph(
        f"From {start} to {end}; times are in {period.timezone}. Covered time is that in which no "
        "train went unseen. Time with no data is not taken for time with no traffic."
    )
    headings = (
        "Trains",
        "Faulty",
        "Excluded",
        "Covered",
        "Trains a covered day",
        "Largest range, MPa",
        "Damage recorded",
    )
    columns = [Column("Detail", 1.6), *(Column(heading, right=True) for heading in headings)]
    yield table(columns, map(_row, bridge["details"]))
    seen = [one.document["period"] for one in assessed.values()]
    if any(one["passages"] or one["coverage"] for one in seen):
        yield Pictures(list(_pictures(assessed, period)), across=1)
    yield from tonnage(bridge["traffic"])
    yield Heading("Gauge faults")
    yield from _faults(bridge, period.timezone)
    yield Heading("Alerts")
    yield _alerts(bridge, period.timezone)


def _row(detail: Document) -> list[Cell | str]:
    if (seen := detail["period"]) is None:
        return [detail["detail"], *["not known"] * 7]
    calculated = seen["passages_calculated"]
    return [
        detail["detail"],
        Cell(f"{seen['passages']:,}", f"{calculated:,} calculated" * bool(calculated)),
        f"{seen['passages_damaged']:,}",
        f"{seen['passages_excluded']:,}",
        Cell(percent(seen["coverage"]), days_words(seen["covered_days"]) * bool(seen["coverage"])),
        *(
            "-" if seen[key] is None else f"{seen[key]:.1f}"
            for key in ("trains_per_day", "max_range_mpa")
        ),
        damage_text(seen["damage"]) if seen["passages"] else "no data",
    ]


def _pictures(assessed: Mapping[str, Digest], period: ReportPeriod) -> Iterator[Picture]:
    span, timezone = np.array([period.start_ns, period.end_ns + 1]), period.timezone
    seen = {name: one.document["period"] for name, one in assessed.items()}
    name, left = max(seen, key=lambda name: seen[name]["passages"]), room_for(assessed)
    starts_ns, covered_ns = assessed[name].starts_ns, assessed[name].covered_ns
    yield Picture(
        "Trains",
        f"At {name}{', which saw the most' * (len(assessed) > 1)}.",
        as_svg(
            lambda axes: draw_trains(axes, starts_ns, covered_ns, span, timezone),
            width=PAGE_INCHES,
            height=1.5,
            left=left,
            right=_DATE_INCHES,
        ),
    )

    def coverage(names: list[str]) -> str:
        covered = {name: assessed[name].covered_ns for name in names}
        faults = {
            name: np.array([_ns(one["start"]) for one in seen[name]["faults"]]) for name in names
        }
        return as_svg(
            lambda axes: draw_coverage(axes, covered, faults, span, timezone),
            width=PAGE_INCHES,
            height=0.6 + 0.17 * len(names),
            left=left,
            right=_DATE_INCHES,
        )

    for first in range(0, len(assessed), _DETAILS_A_PICTURE):
        svg = coverage(list(assessed)[first : first + _DETAILS_A_PICTURE])
        yield Picture("Coverage", "Faulty and excluded time counts as having no data.", svg)


def _ns(instant: str) -> int:
    return to_ns(datetime.fromisoformat(instant))


def _faults(bridge: Document, timezone: str) -> Iterator[Block]:
    kinds: dict[tuple[str, str, str], list[Document]] = defaultdict(list)
    for detail in bridge["details"]:
        for fault in detail["period"]["faults"] if detail["period"] else ():
            kinds[detail["detail"], fault["gauge"] or "-", fault["kind"]].append(fault)
    if not kinds:
        has_data = any(one["period"] and one["period"]["coverage"] for one in bridge["details"])
        yield Paragraph(
            "None was found in the period's data."
            if has_data
            else "There is no data to look for them in."
        )
        return
    yield table(
        [
            *(Column("Detail"), Column("Gauge"), Column("Fault", 2), Column("Times", 0.55, True)),
            *(Column("First began", 1.35, True), Column("Last ended", 1.35, True)),
        ],
        (
            [
                *(detail, gauge, sentence(MEANINGS.get(kind, kind)), f"{len(faults):,}"),
                moment_words(min(one["start"] for one in faults), timezone),
                moment_words(max(one["end"] for one in faults), timezone),
            ]
            for (detail, gauge, kind), faults in kinds.items()
        ),
    )


def _alerts(bridge: Document, timezone: str) -> Block:
    def row(group: str, alert: Document) -> list[Cell | str]:
        seen = ""
        if alert["acknowledged"]:
            seen = f"Acknowledged by {alert['acknowledged_by']}" + f": {alert['note']}" * bool(
                alert["note"]
            )
        return [
            Cell(alert["level"].capitalize(), f"alert {alert['id']}" if alert["id"] else ""),
            alert["detail"] or alert["gauge"] or "the bridge",
            Cell(sentence(alert["text"]), seen),
            moment_words(alert["since"], timezone) if alert["since"] else "found by this report",
            moment_words(alert["cleared"], timezone) if alert["cleared"] else _UNCLEARED[group],
        ]

    if not (rows := [row(group, one) for group in _UNCLEARED for one in bridge["alerts"][group]]):
        return Paragraph("None was open in the period.")
    columns = [Column("Level", 0.7), Column("About"), Column("Alert", 2.9)]
    return table([*columns, Column("Since", 1.35, True), Column("Cleared", 1.35, True)], rows)
