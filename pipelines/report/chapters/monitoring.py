"""A bridge's chapter on the period: traffic, coverage, tonnage, gauge faults and alerts."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from connectors.times import to_ns
from pipelines.alerts.period import PeriodAlert
from pipelines.assess.passages.faults import MEANINGS
from pipelines.report.contents.details import AssessedDetail
from pipelines.report.contents.period import PeriodFault, ReportPeriod
from pipelines.report.contents.results import BridgeContents, DetailContents
from pipelines.report.layout.blocks import (
    Cell,
    Column,
    Heading,
    PageBlock,
    Paragraph,
    Picture,
    Pictures,
    figure_columns,
    table,
)
from pipelines.report.plots.inset import PAGE_INCHES, as_svg, room_for
from pipelines.report.plots.monitoring import draw_coverage, draw_trains
from pipelines.report.plots.traffic import draw_axle_loads
from pipelines.studies.traffic.statistics import ClassDamage, TrafficStatistics
from shm.formatting import count, damage_text, days_words, number_text, percent, sentence

_DETAILS_A_PICTURE = 30
_MOST_CLASSES, _MOST_SHARES = 12, 4
_DATE_INCHES = 0.25  # half of a date at the end of the axis


def monitoring_chapter(
    bridge: BridgeContents, assessed: Mapping[str, AssessedDetail]
) -> Iterator[PageBlock]:
    period = bridge.period
    start, end = period.start_words, period.end_words
    yield Heading("Traffic, coverage and faults", 1, bridge.name)
    yield Paragraph(
        f"From {start} to {end}; times are in {period.timezone}. Covered time is that in which no "
        "train went unseen. Time with no data is not taken for time with no traffic."
    )
    columns = [
        Column("Detail", 1.6),
        *figure_columns("Trains", "Faulty", "Excluded", "Covered", "Trains a covered day"),
        *figure_columns("Largest range, MPa", "Damage recorded"),
    ]
    yield table(columns, map(_row, bridge.details))
    if any(detail.recorded.passages or detail.recorded.coverage for detail in assessed.values()):
        yield Pictures(list(_pictures(assessed, period)), across=1)
    yield from _tonnage(bridge.traffic)
    yield Heading("Gauge faults")
    yield _faults(bridge)
    yield Heading("Alerts")
    yield _alerts(bridge)


def _row(detail: DetailContents) -> list[Cell | str]:
    if (recorded := detail.period) is None:
        return [detail.detail, *["not known"] * 7]
    calculated, coverage = recorded.passages_calculated, recorded.coverage
    return [
        detail.detail,
        Cell(f"{recorded.passages:,}", f"{calculated:,} calculated" if calculated else ""),
        f"{recorded.passages_damaged:,}",
        f"{recorded.passages_excluded:,}",
        Cell(percent(coverage), days_words(recorded.covered_days) if coverage else ""),
        number_text(recorded.trains_per_day, ".1f"),
        number_text(recorded.max_range_mpa, ".1f"),
        damage_text(recorded.damage) if recorded.passages else "no data",
    ]


def _pictures(assessed: Mapping[str, AssessedDetail], period: ReportPeriod) -> Iterator[Picture]:
    span, timezone = np.array([period.start_ns, period.end_ns + 1]), period.timezone
    name = max(assessed, key=lambda name: assessed[name].recorded.passages)
    starts_ns, covered_ns = assessed[name].starts_ns, assessed[name].covered_ns
    wide_svg = partial(as_svg, width=PAGE_INCHES, left=room_for(assessed), right=_DATE_INCHES)
    yield Picture(
        "Trains",
        f"At {name}, which saw the most." if len(assessed) > 1 else f"At {name}.",
        wide_svg(lambda axes: draw_trains(axes, starts_ns, covered_ns, span, timezone), height=1.5),
    )

    def coverage(names: list[str]) -> str:
        covered = {name: assessed[name].covered_ns for name in names}
        faults = {
            name: np.array([to_ns(fault.start) for fault in assessed[name].recorded.faults])
            for name in names
        }
        return wide_svg(
            lambda axes: draw_coverage(axes, covered, faults, span, timezone),
            height=0.6 + 0.17 * len(names),
        )

    for first in range(0, len(assessed), _DETAILS_A_PICTURE):
        svg = coverage(list(assessed)[first : first + _DETAILS_A_PICTURE])
        yield Picture("Coverage", "Faulty and excluded time counts as having no data.", svg)


def _tonnage(traffic: TrafficStatistics | None) -> Iterator[PageBlock]:
    yield Heading("Tonnage and axle loads")
    if not (traffic and traffic.trains):
        yield Paragraph("Not known: no train of the period has a record of its axles.")
        return
    text = f"{count(traffic.trains, 'train')} with a record, of {traffic.tonnes:,.0f} tonnes"
    if yearly := traffic.million_tonnes_per_year:
        text += f": {yearly:.3g} million tonnes a year"
    if (more := len(traffic.classes) - _MOST_CLASSES) > 0:
        text += f". The table has the heaviest {_MOST_CLASSES} classes, and leaves out {more}"
    yield Paragraph(" ".join(map(sentence, [text, *traffic.warnings])))
    headings = ("Trains", "Tonnes", "Mean speed, km/h", "Heaviest axle, kN")
    yield table(
        [Column("Class", 1.5), *figure_columns(*headings)],
        (
            [
                *(row.name, f"{row.trains:,}", f"{row.tonnes:,.0f}"),
                *(number_text(row.mean_speed_kmh), number_text(row.max_axle_kn)),
            ]
            for row in traffic.classes[:_MOST_CLASSES]
        ),
    )
    if (loads := traffic.axle_loads).axles:
        svg = as_svg(lambda axes: draw_axle_loads(axes, traffic), width=PAGE_INCHES, height=1.3)
        caption = f"The heaviest was {loads.max_kn:.0f} kN."
        if left_out := loads.trains_left_out:
            caption += f" Left out: {count(left_out, 'train')} weighed by the bogie."
        yield Pictures([Picture("Axle loads", caption, svg)], across=1)
    if damaged := [detail for detail in traffic.details if detail.damage]:
        columns = [Column("Detail"), Column("The period's damage, by class of train", 3.5)]
        yield table(columns, ([detail.detail, _shares(detail.classes)] for detail in damaged))


def _shares(classes: list[ClassDamage]) -> str:
    shares = [(row.name, row.share) for row in classes if row.share]
    if rest := shares[_MOST_SHARES:]:
        shares[_MOST_SHARES:] = [("others", sum(share for _, share in rest))]
    return ", ".join(f"{name} {percent(share)}" for name, share in shares)


def _faults(bridge: BridgeContents) -> PageBlock:
    kinds: dict[tuple[str, str, str], list[PeriodFault]] = defaultdict(list)
    for detail in bridge.details:
        for fault in detail.faults:
            kinds[detail.detail, fault.gauge or "-", fault.kind].append(fault)
    if not kinds:
        if any(detail.period and detail.period.coverage for detail in bridge.details):
            return Paragraph("None was found in the period's data.")
        return Paragraph("There is no data to look for them in.")
    return table(
        [
            *(Column("Detail"), Column("Gauge"), Column("Fault", 2), Column("Times", 0.55, True)),
            *(Column("First began", 1.35, True), Column("Last ended", 1.35, True)),
        ],
        (
            [
                *(detail, gauge, sentence(MEANINGS.get(kind, kind)), f"{len(faults):,}"),
                bridge.period.moment_words(min(fault.start for fault in faults)),
                bridge.period.moment_words(max(fault.end for fault in faults)),
            ]
            for (detail, gauge, kind), faults in kinds.items()
        ),
    )


def _alerts(bridge: BridgeContents) -> PageBlock:
    def row(alert: PeriodAlert, uncleared: str) -> list[Cell | str]:
        seen, when = "", bridge.period.moment_words
        if alert.acknowledged:
            seen = f"Acknowledged by {alert.acknowledged_by}"
            seen += f": {alert.note}" if alert.note else ""
        return [
            Cell(alert.level.capitalize(), f"alert {alert.id}" if alert.id else ""),
            alert.detail or alert.gauge or "the bridge",
            Cell(sentence(alert.text), seen),
            when(alert.since) if alert.since else "found by this report",
            when(alert.cleared) if alert.cleared else uncleared,
        ]

    rows = [
        *(row(alert, "open") for alert in bridge.alerts.open),
        *(row(alert, "no longer holds") for alert in bridge.alerts.outdated),
        *(row(alert, "-") for alert in bridge.alerts.cleared),
    ]
    if not rows:
        return Paragraph("None was open in the period.")
    columns = [Column("Level", 0.7), Column("About"), Column("Alert", 2.9)]
    return table([*columns, Column("Since", 1.35, True), Column("Cleared", 1.35, True)], rows)
