"""The crack commands that need no site: section, fit-shape, fit-paris and worst-shape."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from connectors.toml import Rounded, toml_line
from pipelines.cli.options import AsJson, Seed, positive
from pipelines.cli.output import exit_on, print_json, print_table, say, warn
from shm.formatting import count, percent, years_text

if TYPE_CHECKING:
    from connectors.results import WarnedResult

Model = Annotated[Path, typer.Argument(metavar="MODEL", help="A TOML file.")]
Units = Annotated[
    Literal["mm", "m"] | None,
    typer.Option(help="Of K (MPa*sqrt of it) and da/dN, where the headings do not say."),
]
Decimal = Annotated[
    Literal[".", ","] | None, typer.Option(help="The decimal mark, where it is ambiguous.")
]


def _number(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, callback=positive, help=text)


def section(model: Model, as_json: AsJson = False) -> None:
    """Give the bending resistance and beta of a cracked I-section."""
    from pipelines.studies.cracks.section import check_section

    if _is_printed(result := check_section(model), as_json):
        return
    crack = f"a = {result.depth_mm:g}, c = {result.half_width_mm:.4g} mm"
    headings = ("W plastic,\nmm3", "W elastic,\nmm3", "resistance,\nkNm", "sd,\nkNm", "beta")
    rows = (
        (
            name,
            f"{row.plastic_modulus_mm3:.0f}",
            f"{row.elastic_modulus_mm3:.0f}",
            f"{row.resistance_mean_knm:.2f}",
            f"{row.resistance_sd_knm:.2f}",
            f"{row.beta:.3f}",
        )
        for name, row in (("none", result.uncracked), (crack, result))
    )
    print_table(("crack", *headings), rows)
    say(f"\nThe resistance is {result.modulus}. Fracture of the flange is not checked here.")


def fit_shape(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Columns a and Y, or a, K_I, K_II.")],
    stress: Annotated[float | None, _number("MPA", "The nominal stress that gave K.")] = None,
    degree: Annotated[
        int | None, typer.Option(min=0, max=10, help="Left out: the lowest that fits.")
    ] = None,
    units: Units = None,
    decimal: Decimal = None,
    as_json: AsJson = False,
) -> None:
    """Turn a finite-element model's table into a shape function."""
    from pipelines.studies.cracks.fit_shape import fit_shape_table

    if _is_printed(fit := fit_shape_table(file, degree, stress, units, decimal), as_json):
        return
    sizes, y = [point.size_mm for point in fit.points], [point.y for point in fit.points]
    columns: dict[str, Sequence[float | None]] = {
        "a, mm": sizes,
        "equivalent K,\nMPa*sqrt(mm)": [point.k_equivalent_mpa_sqrt_mm for point in fit.points],
        "kink angle,\ndegrees": [point.kink_angle_deg for point in fit.points],
        "Y": y,
        "fitted Y": [point.fitted_y for point in fit.points],
    }
    columns = {heading: values for heading, values in columns.items() if None not in values}
    rows = ([f"{value:.4g}" for value in row] for row in zip(*columns.values(), strict=True))
    print_table(list(columns), rows, labels=0)
    say(f"\nFor a crack table, the polynomial (within {100 * fit.misfit:.2f} %):")
    say(_shape_line(polynomial=fit.polynomial, valid_mm=fit.valid_mm))
    say(f"or the points:\n{_shape_line(size_mm=sizes, y=y)}")


def fit_paris(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Crack size against cycles, or da/dN against dK.")
    ],
    stress_range: Annotated[float | None, _number("MPA", "On the gross section.")] = None,
    centre_crack: Annotated[float | None, _number("WIDTH", "In mm; a is half the crack.")] = None,
    edge_crack: Annotated[float | None, _number("WIDTH", "In mm.")] = None,
    y: Annotated[float | None, _number("VALUE", "A constant shape function.")] = None,
    units: Units = None,
    decimal: Decimal = None,
    as_json: AsJson = False,
) -> None:
    """Fit the Paris constants, with their scatter, to crack-growth tests."""
    from pipelines.studies.cracks.fit_paris import fit_paris_table
    from shm.fracture import CentreCrack, EdgeCrack, PolynomialShape

    given = (
        CentreCrack(centre_crack) if centre_crack else None,
        EdgeCrack(edge_crack) if edge_crack else None,
        PolynomialShape([y]) if y else None,
    )
    if sum(map(bool, given)) > 1:
        exit_on(["give only one of --centre-crack, --edge-crack and --y"])
    shape = next(filter(None, given), None)
    if _is_printed(fit := fit_paris_table(file, shape, stress_range, units, decimal), as_json):
        return
    low, high = fit.k_range_mpa_sqrt_mm
    specimens = count(len(fit.specimens), "specimen")
    say(f"{specimens}, with dK from {low:.4g} to {high:.4g} MPa*sqrt(mm).")
    say(f"The median line is da/dN = {fit.c_median:.4e} dK^{fit.m_mean:.4f}, in mm a cycle.")
    say("\nFor a crack table (C and m nearly cancel, so keep every digit):")
    c = {"dist": "lognormal", "mean": fit.c_mean, "cov": fit.c_cov}
    m = {"dist": "normal", "mean": fit.m_mean, "sd": fit.m_sd}
    say(toml_line("paris_c", Rounded(c if fit.c_cov else fit.c_mean, 7)))
    say(toml_line("paris_m", Rounded(m if fit.m_sd else fit.m_mean, 7)))
    if fit.correlation:
        say(toml_line("paris_correlation", Rounded(fit.correlation, 7)))


def worst_shape(model: Model, seed: Seed = None, as_json: AsJson = False) -> None:
    """Find the shape function that gives a life model its shortest life."""
    from pipelines.studies.cracks.worst_shape import find_worst_shape

    if _is_printed(worst := find_worst_shape(model, seed), as_json):
        return
    lives = {"the model's own": worst.own_shape}
    for index, weight in enumerate(worst.weights or ()):
        lives[f"curve {index + 1}, weight {weight:.2f}"] = worst.curves[index]
    lives["the worst blend" if worst.curves else "the worst"] = worst
    if worst.envelope:
        lives["upper envelope"] = worst.envelope
    rows = (
        (name, years_text(life.life_years), f"{life.critical_mm:.3g}")
        for name, life in lives.items()
    )
    print_table(("shape", "life, years", "critical size, mm"), rows)
    say(f"\nEvery other input is at its mean. {count(worst.generations, 'generation')}.")
    if worst.envelope:
        say("No shape between the curves is worse than their envelope.")
    if worst.invalid_share:
        say(f"{percent(worst.invalid_share)} of the shapes have Y <= 0, and were left out.")
    say(f"For a crack table:\n{_shape_line(**dict(worst.shape))}")


def _is_printed(result: "WarnedResult", as_json: bool) -> bool:
    """Print the warnings, and the whole result if it is wanted as JSON."""
    warn(result.warnings)
    if as_json:
        print_json(result)
    return as_json


def _shape_line(polynomial: Sequence[float] | None = None, **more: Sequence[float] | None) -> str:
    # The terms of a polynomial nearly cancel, so they need more digits.
    keys = {"polynomial": Rounded(polynomial, 10) if polynomial else None, **more}
    return toml_line("shape", Rounded(keys, 6))
