"""The crack commands that need no site: section, fit-shape, fit-paris and worst-shape."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from pipelines.cli.options import AsJson, Seed, positive
from pipelines.cli.output import exit_on, print_json, print_table, say, warn
from shm.formatting import percent, years_text

Model = Annotated[Path, typer.Argument(metavar="MODEL", help="A TOML file.")]
Units = Annotated[
    Literal["mm", "m"] | None,
    typer.Option(help="Of K (MPa*sqrt of it) and da/dN, where the headings do not say."),
]
Decimal = Annotated[
    Literal[".", ","] | None, typer.Option(help="The decimal mark, where it is ambiguous.")
]
Document = dict[str, Any]


def _number(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, callback=positive, help=text)


def section(model: Model, as_json: AsJson = False) -> None:
    """Give the bending resistance and beta of a cracked I-section."""
    from pipelines.studies.cracks.section import section_document

    _show(section_document(model), as_json, _print_section)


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
    from pipelines.studies.cracks.fit_shape import fit_shape_document

    _show(fit_shape_document(file, degree, stress, units, decimal), as_json, _print_shape)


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
    from pipelines.studies.cracks.fit_paris import fit_paris_document
    from shm.fracture import CentreCrack, EdgeCrack, PolynomialShape

    given = (
        CentreCrack(centre_crack) if centre_crack else None,
        EdgeCrack(edge_crack) if edge_crack else None,
        PolynomialShape([y]) if y else None,
    )
    if sum(map(bool, given)) > 1:
        exit_on(["give only one of --centre-crack, --edge-crack and --y"])
    shape = next(filter(None, given), None)
    _show(fit_paris_document(file, shape, stress_range, units, decimal), as_json, _print_paris)


def worst_shape(model: Model, seed: Seed = None, as_json: AsJson = False) -> None:
    """Find the shape function that gives a life model its shortest life."""
    from pipelines.studies.cracks.worst_shape import worst_shape_document

    _show(worst_shape_document(model, seed), as_json, _print_worst)


def _show(document: Document, as_json: bool, print_text: Callable[[Document], None]) -> None:
    warn(document["warnings"])
    (print_json if as_json else print_text)(document)


def _print_section(document: Document) -> None:
    crack = f"a = {document['depth_mm']:g}, c = {document['half_width_mm']:.4g} mm"
    print_table(
        ("crack", "W plastic,\nmm3", "W elastic,\nmm3", "resistance,\nkNm", "sd,\nkNm", "beta"),
        (
            (
                name,
                f"{row['plastic_modulus_mm3']:.0f}",
                f"{row['elastic_modulus_mm3']:.0f}",
                f"{row['resistance_mean_knm']:.2f}",
                f"{row['resistance_sd_knm']:.2f}",
                f"{row['beta']:.3f}",
            )
            for name, row in (("none", document["uncracked"]), (crack, document))
        ),
    )
    say(f"\nThe resistance is {document['modulus']}. Fracture of the flange is not checked here.")


def _print_shape(document: Document) -> None:
    points = document["points"]
    headings = {
        "size_mm": "a, mm",
        "k_equivalent_mpa_sqrt_mm": "equivalent K,\nMPa*sqrt(mm)",
        "kink_angle_deg": "kink angle,\ndegrees",
        "y": "Y",
        "fitted_y": "fitted Y",
    }
    keys = [key for key in headings if points[0][key] is not None]
    rows = ([f"{point[key]:.4g}" for key in keys] for point in points)
    print_table([headings[key] for key in keys], rows, labels=0)
    say(f"\nFor a crack table, the polynomial (within {100 * document['misfit']:.2f} %):")
    say(_shape_line({key: document[key] for key in ("polynomial", "valid_mm")}))
    say("or the points:")
    say(_shape_line({key: [point[key] for point in points] for key in ("size_mm", "y")}))


def _print_paris(fit: Document) -> None:
    low, high = fit["k_range_mpa_sqrt_mm"]
    say(f"{len(fit['specimens'])} specimen(s), with dK from {low:.4g} to {high:.4g} MPa*sqrt(mm).")
    say(f"The median line is da/dN = {fit['c_median']:.4e} dK^{fit['m_mean']:.4f}, in mm a cycle.")
    say("\nFor a crack table (C and m nearly cancel, so keep every digit):")
    for key, kind, mean, spread, value in (
        ("paris_c", "lognormal", fit["c_mean"], "cov", fit["c_cov"]),
        ("paris_m", "normal", fit["m_mean"], "sd", fit["m_sd"]),
    ):
        scattered = f'{{ dist = "{kind}", mean = {mean:.7g}, {spread} = {value:.7g} }}'
        say(f"{key} = {scattered if value else f'{mean:.7g}'}")
    if fit["correlation"]:
        say(f"paris_correlation = {fit['correlation']:.7g}")


def _print_worst(document: Document) -> None:
    rows = {"the model's own": document["own_shape"]}
    for number, curve in enumerate(document["curves"]):
        rows[f"curve {number + 1}, weight {document['weights'][number]:.2f}"] = curve
    rows["the worst blend" if document["curves"] else "the worst"] = document
    if document["envelope"]:
        rows["upper envelope"] = document["envelope"]
    print_table(
        ("shape", "life, years", "critical size, mm"),
        ((k, years_text(v["life_years"]), f"{v['critical_mm']:.3g}") for k, v in rows.items()),
    )
    say(f"\nEvery other input is at its mean. {document['generations']} generations.")
    if document["envelope"]:
        say("No shape between the curves is worse than their envelope.")
    if document["invalid_share"]:
        share = percent(document["invalid_share"])
        say(f"{share} of the shapes have Y <= 0, and were left out.")
    say(f"For a crack table:\n{_shape_line(document['shape'])}")


def _shape_line(keys: Mapping[str, Iterable[float]]) -> str:
    digits = {"polynomial": 10}
    lists = (
        f"{key} = [{', '.join(f'{value:.{digits.get(key, 6)}g}' for value in values)}]"
        for key, values in keys.items()
    )
    return f"shape = {{ {', '.join(lists)} }}"
