"""A detail's check on its S-N curve, and the past traffic that its damage rests on."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from connectors.times import day_words
from pipelines.report.layout.blocks import Block, Cell, Column, Heading, Paragraph, table
from shm.formatting import damage_text

_SPANS = {"to_date": "To date", "design_life": "Design life"}


def verification(checks: Mapping[str, Any], *, has_crack: bool) -> Iterator[Block]:
    if not checks["to_date"]:
        return
    yield Heading("Check on the S-N curve")
    if has_crack:
        yield Paragraph("This check is for a detail with no crack.", "A crack has been found.")
    headings = ("Damage", "Equiv. range, MPa", "Utilisation", "Result")
    yield table(
        [Column("Time", 1.4), *(Column(heading, right=True) for heading in headings)],
        (
            [
                f"{name}, {check['years']:.4g} years",
                damage_text(check["damage"]),
                f"{check['equivalent_range_mpa']:.1f}",
                f"{check['utilisation']:.2f}",
                Cell("holds" if check["holds"] else "does not hold", strong=not check["holds"]),
            ]
            for key, name in _SPANS.items()
            # That it held in the past says nothing of today.
            if (check := checks[key]) and not check.get("is_over")
        ),
    )
    if (life := checks["design_life"])["is_over"]:
        yield Paragraph(f"The design life of {life['years']:g} years has passed.", small=True)
    yield Paragraph(
        "Utilisation = load factor × equivalent range at 2 million cycles / design strength. The "
        f"load factor is {checks['gamma_ff']:g}, and the design strength "
        f"{checks['design_strength_mpa']:.4g} MPa after a partial factor of {checks['gamma_mf']:g}"
        ". Every damage sum holds these factors; beta and h(w) do not.",
        small=True,
    )


def past_traffic(periods: Sequence[Mapping[str, Any]]) -> Iterator[Block]:
    if not periods:
        return
    yield Heading("Traffic before monitoring, as given in the inputs")
    columns = [Column("From"), Column("To"), Column("Trains", 2)]
    yield table(
        [*columns, Column("Trains a day", right=True), Column("Damage", right=True)],
        (
            [
                *(day_words(one["start"]), day_words(one["end"])),
                "like those recorded" if one["mix"] == "measured" else one["mix"],
                *(f"{one['trains_per_day']:.4g}", damage_text(one["damage"])),
            ]
            for one in periods
        ),
    )
