"""How the catalogue, verifications and comparisons are printed."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from pipelines.cli.output import print_table, say
from shm.formatting import damage_text, remaining_text

Document = dict[str, Any]
_PERIODS = {"record": "record", "to_date": "to date", "design_life": "design life"}


def print_catalogue(entries: Sequence[Document]) -> None:
    print_table(
        ("name", "detail", "stress", "mean-stress\nrule", "size\neffect", "MPa at\n2e6", "slopes"),
        (
            (
                entry["name"],
                entry["detail"],
                entry["stresses"][0],
                entry["mean_stress_rules"][0].removesuffix("-after-1900"),
                entry["size_effect"] or "-",
                f"{entry['strength_mpa']:.4g}",
                ", ".join(f"{slope:.3g}" for slope in entry["slopes"]),
            )
            for entry in entries
        ),
        labels=5,
    )
    say("\n`shm curves NAME` gives a curve's source, what is assumed in it, and how to use it.")


def print_entry(entry: Document, settings: Sequence[str]) -> None:
    first, *later = entry["slopes"]
    shape = [f"{entry['strength_mpa']:.4g} MPa at 2e6 cycles, slope {first:.3g}"]
    for slope, cycles, range_mpa in zip(
        later, entry["knee_cycles"], entry["knee_ranges_mpa"], strict=True
    ):
        shape.append(f"slope {slope:.3g} below {range_mpa:.1f} MPa ({_cycles(cycles)})")
    if cutoff := entry["cutoff_cycles"]:
        shape.append(f"no damage below {entry['cutoff_range_mpa']:.1f} MPa ({_cycles(cutoff)})")
    size, thickness_mm = entry["size_formula"], entry["thickness_mm"]
    say(f"{entry['name']}: {entry['detail']}\n")
    for label, text in {
        "Curve": "; ".join(shape),
        "Stress": ", or ".join(entry["stresses"]),
        "Mean stress": ", or ".join(entry["mean_stress_rules"]),
        "Size effect": f"{size}, applied for {thickness_mm:g} mm" if thickness_mm else size,
        "Source": entry["source"],
        "From it": entry["from_source"],
        "Assumed": entry["assumed"],
        "Caution": entry["caution"],
    }.items():
        if text:
            say(textwrap.fill(f"{label:<13}{text}", 100, subsequent_indent=" " * 13))
    say("\nIn a detail's table:\n")
    say(textwrap.indent("\n".join(settings), "    "))


def print_verifications(heading: str, details: Sequence[Document]) -> None:
    say(f"{heading}\n")
    print_table(
        (
            *("detail", "curve", "period", "length", "damage", "equivalent\nrange, MPa"),
            *("design\nstrength, MPa", "utilisation", "stress\nreserve", "holds"),
        ),
        (row for detail in details for row in _verification_rows(detail)),
        labels=3,
    )
    say("\nUtilisation = gamma_Ff x equivalent range at 2 million cycles / design strength.")
    for detail in details:
        factors = {key: detail[key] for key in ("gamma_mf", "gamma_ff", "size_factor")}
        if given := [f"{key} = {value:.3g}" for key, value in factors.items() if value != 1]:
            say(f"{detail['detail']}: {', '.join(given)}.")
        if detail["no_forecast"]:
            say(f"{detail['detail']}: its life cannot be verified: {detail['no_forecast']}.")
    if plain := [one["detail"] for one in details if one["gamma_mf"] == one["gamma_ff"] == 1]:
        say(f"No partial factor is applied to {', '.join(plain)}; see gamma_mf.")
    say()


def _verification_rows(detail: Document) -> list[tuple[str, ...]]:
    from connectors.times import duration
    from shm.arrays import DAY_NS

    rows: list[tuple[str, ...]] = []
    for key, label in _PERIODS.items():
        if (period := detail[key]) is None:
            continue
        is_record, reserve = key == "record", period.get("stress_reserve")
        rows.append(
            (
                *((detail["detail"], detail["curve"]["name"]) if not rows else ("", "")),
                label,
                duration(period["covered_days"] * DAY_NS)
                if is_record
                else f"{period['years']:.1f} y",
                damage_text(period["damage"]),
                f"{period['equivalent_range_mpa']:.1f}",
                f"{detail['design_strength_mpa']:.1f}",
                _utilisation(period),
                "-" if reserve is None or math.isinf(reserve) else f"{reserve:.2f}",
                # That a few weeks did no harm is no verdict on a bridge.
                "NO"
                if not period["holds"]
                else "-"
                if is_record or period.get("is_over")
                else "yes",
            )
        )
    return rows or [(detail["detail"], detail["curve"]["name"], *"-" * 8)]


def print_comparison(heading: str, comparison: Document) -> None:
    rows = comparison["curves"]
    life = rows[0]["design_life"]
    say(f"{heading}\n")
    print_table(
        (
            *("curve", "mean-stress rule", "design\nstrength, MPa", "damage\nmeasured"),
            *("damage\nto date", "utilisation\nto date"),
            f"utilisation\nin {life['years']:g} years" if life else "utilisation in\ndesign life",
            "years until\ndamage 1",
        ),
        (
            (
                row["curve"]["name"] + " *" * row["in_bridge_file"],
                row["mean_stress"],
                f"{row['design_strength_mpa']:.1f}",
                damage_text(row["record"] and row["record"]["damage"]),
                damage_text(row["to_date"] and row["to_date"]["damage"]),
                _utilisation(row["to_date"]),
                _utilisation(row["design_life"]),
                remaining_text(row["miner_life_years"]),
            )
            for row in rows
        ),
        labels=2,
    )
    say(f"\n* as in the bridge file. Every row has the detail's {rows[0]['stress']} stress.")
    if comparison["no_forecast"]:
        say(f"There is no forecast: {comparison['no_forecast']}.")


def _utilisation(period: Document | None) -> str:
    """Rounded up, so that a detail that fails never shows 1.000."""
    if period is None:
        return "-"
    return f"{math.ceil(round(1000 * period['utilisation'], 6)) / 1000:.3f}"


def _cycles(cycles: float) -> str:
    return f"{cycles:.0e} cycles".replace("e+0", "e")
