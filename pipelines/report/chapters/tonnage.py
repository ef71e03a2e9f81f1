"""What the period's train records tell: tonnage, axle loads, and which trains do the damage."""

from collections.abc import Iterator

from pipelines.report.layout.blocks import (
    Block,
    Column,
    Heading,
    Paragraph,
    Picture,
    Pictures,
    figure_columns,
    table,
)
from pipelines.report.plots.inset import PAGE_INCHES, as_svg
from pipelines.report.plots.traffic import draw_axle_loads
from pipelines.studies.traffic.statistics import ClassDamage, TrafficStatistics
from shm.formatting import count, number_text, percent, sentence

_MOST_CLASSES, _MOST_SHARES = 12, 4


def tonnage(traffic: TrafficStatistics | None) -> Iterator[Block]:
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
