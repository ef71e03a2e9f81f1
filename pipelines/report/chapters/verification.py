"""A detail's check on its S-N curve, and the past traffic that its damage rests on."""

from collections.abc import Iterator, Sequence

from connectors.times import day_words
from pipelines.assess.results.curve import ForecastVerification
from pipelines.assess.results.data import PastPeriodSummary
from pipelines.report.layout.blocks import (
    Block,
    Cell,
    Column,
    Heading,
    Paragraph,
    figure_columns,
    table,
)
from shm.formatting import damage_text


def verification(checks: ForecastVerification, *, has_crack: bool) -> Iterator[Block]:
    yield Heading("Check on the S-N curve")
    if has_crack:
        yield Paragraph("This check is for a detail with no crack.", "A crack has been found.")
    spans, life = {"To date": checks.to_date}, checks.design_life
    # That it held in the past says nothing of today.
    if not life.is_over:
        spans["Design life"] = life
    headings = ("Damage", "Equiv. range, MPa", "Utilisation", "Result")
    yield table(
        [Column("Time", 1.4), *figure_columns(*headings)],
        (
            [
                f"{name}, {check.years:.4g} years",
                damage_text(check.damage),
                f"{check.equivalent_range_mpa:.1f}",
                f"{check.utilisation:.2f}",
                Cell("holds" if check.holds else "does not hold", strong=not check.holds),
            ]
            for name, check in spans.items()
        ),
    )
    if life.is_over:
        yield Paragraph(f"The design life of {life.years:g} years has passed.", small=True)
    yield Paragraph(
        "Utilisation = load factor × equivalent range at 2 million cycles / design strength. The "
        f"load factor is {checks.gamma_ff:g}, and the design strength "
        f"{checks.design_strength_mpa:.4g} MPa after a partial factor of {checks.gamma_mf:g}"
        ". Every damage sum holds these factors; beta and h(w) do not.",
        small=True,
    )


def past_traffic(periods: Sequence[PastPeriodSummary]) -> Iterator[Block]:
    if not periods:
        return
    yield Heading("Traffic before monitoring, as given in the inputs")
    columns = [Column("From"), Column("To"), Column("Trains", 2)]
    yield table(
        [*columns, *figure_columns("Trains a day", "Damage")],
        (
            [
                *(day_words(period.start), day_words(period.end)),
                "like those recorded" if period.mix == "measured" else period.mix,
                *(f"{period.trains_per_day:.4g}", damage_text(period.damage)),
            ]
            for period in periods
        ),
    )
