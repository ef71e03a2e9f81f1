"""`shm fit-sn`: reading the tests, and fitting them."""

import math
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import numpy as np

from connectors.sheets.sn_tests import SpecimenTable, mean_of, read_specimens
from pipelines.studies.curves.listing import chosen_entries
from pipelines.studies.sn_fit.normalising import Normalising
from pipelines.studies.sn_fit.result import SNFitSummary, summarise_study
from pipelines.studies.sn_fit.study import Study
from shm.errors import InputError
from shm.fatigue.curves import REFERENCE_CYCLES
from shm.fatigue.fitting.castillo import WeibullField
from shm.fatigue.fitting.design import design_curve
from shm.fatigue.fitting.methods import DEFAULT_METHOD, METHODS, fit_sn_curve
from shm.fatigue.fitting.specimens import Specimens


@dataclass(frozen=True)
class Tail:
    """The curve beyond the tests. It is the engineer's choice, and by default the line goes on."""

    knee_cycles: float | None = None
    cutoff_cycles: float | None = None

    def __post_init__(self) -> None:
        ends = [end for end in (self.knee_cycles, self.cutoff_cycles) if end is not None]
        if ends != sorted(ends) or min(ends, default=math.inf) < REFERENCE_CYCLES:
            raise InputError(
                "--knee and --cutoff are numbers of cycles, from 2e6 up and in that order; "
                "EN 1993-1-9 has 5e6 and 1e8"
            )


def fit_tests(
    source: Path | str,
    normalising: Normalising,
    tail: Tail,
    *,
    method: str | None = None,
    slope: float | None = None,
    curves: Sequence[str] = (),
    decimal: str | None = None,
    sheet: str | None = None,
    columns: Sequence[str] = (),
) -> SNFitSummary:
    """Fit a file or a named example. With no `method`, all are tried, and the default is chosen."""
    catalogue = chosen_entries(curves) if curves else []
    if isinstance(source, Path):
        table = read_specimens(source, decimal, sheet, columns)
    else:
        table = _example_specimens(source)
    if slope is not None and method not in (None, "en1990"):
        raise InputError(f"{method} fits the slope; --slope is for --method en1990")
    tests, chosen = normalising.apply(table), method or DEFAULT_METHOD
    fits, errors = {}, {}
    for name in [method] if method else METHODS:
        fixed = slope if name == "en1990" else None
        try:
            fits[name] = fit_sn_curve(
                tests.ranges_mpa, tests.cycles, tests.runouts, method=name, slope=fixed
            )
        except InputError as error:
            errors[name] = str(error)
    if chosen in errors:
        raise InputError(f"{table.source}: {errors[chosen]}")
    if isinstance(fits[chosen], WeibullField) and tail != Tail():
        raise InputError("--knee and --cutoff would lift the line above the field; leave them out")
    curve = design_curve(fits[chosen], tail.knee_cycles, tail.cutoff_cycles)
    study = Study(table, normalising, tests, chosen, fits, errors, curve, catalogue)
    return summarise_study(study)


def _example_specimens(name: str) -> SpecimenTable:
    """Return tests that come with the package."""
    examples = tomllib.loads((files(__package__) / "examples.toml").read_text(encoding="utf-8"))
    rows = [
        (bridge, tests["ratio"], stress, cycles, outcome == "runouts")
        for bridge, tests in examples[name].items()
        for outcome in ("failures", "runouts")
        for stress, cycles in tests[outcome]
    ]
    bridges, ratios, ranges, counts, runouts = zip(*rows, strict=True)
    return SpecimenTable(
        source=name,
        tests=Specimens.of(ranges, counts, runouts),
        places=[f"test {number}" for number in range(1, len(rows) + 1)],
        means_mpa=mean_of(np.array(ranges), np.array(ratios)),
        thicknesses_mm=np.full(len(rows), np.nan),
        series=list(bridges),
        reading="the net section",
        stress="net-section",
        credit=examples["credit"],
    )
