"""`shm fit-paris`: the Paris constants of crack-growth tests."""

import re
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import numpy as np

from connectors.results import Result
from connectors.sheets.crack_tests import SIZE, rates_mm, sizes_mm, stress_intensities
from connectors.sheets.sheet import Sheet, read_sheet
from pipelines.studies.results import StudyResult
from shm.arrays import Flags
from shm.errors import InputError, errors_about
from shm.fracture.paris_fit import LEAST_SPECIMENS, ParisLine, fit_growth, fit_rates, paris_scatter
from shm.fracture.shapes import Shape
from shm.notices import Notice

_SPECIMEN = "specimen|test|sample|id"
_CYCLES = "n|cycles?"
_RATE = "da (/ )?d ?n|dadn"
_K_RANGE = "d ?k|delta ?k|k range"
# As in "N (10^3)" or "cycles x1000".
_SCALED = re.compile(
    r"[(\[](?!(cycles?|-)?[)\]])|\b(k|kilo|thousands?|millions?)\b|[x×*/] ?10", re.I
)
_FEW_SPECIMENS = 10


class SpecimenLine(Result):
    name: str
    c: float
    m: float


class ParisFit(StudyResult):
    """The constants of da/dN = C dK^m, with da/dN in mm a cycle and dK in MPa sqrt(mm)."""

    c_median: float
    c_mean: float
    c_cov: float
    log_c_mean: float
    log_c_sd: float
    m_mean: float
    m_sd: float
    correlation: float  # of ln C and m
    k_range_mpa_sqrt_mm: tuple[float, float]
    specimens: list[SpecimenLine]


def fit_paris_table(
    path: Path, shape: Shape | None, range_mpa: float | None, units: str | None, decimal: str | None
) -> ParisFit:
    """Fit a table of rates, or one of sizes and cycles, which needs the shape and the range."""
    sheet = read_sheet(path, decimal)
    if sheet.find(_RATE):
        lines = dict(_from_rates(sheet, units))
    elif shape is None or range_mpa is None:
        raise InputError(
            f'{path}: with no column headed "da/dN", K follows from load and specimen; give '
            "--stress-range, and one of --centre-crack, --edge-crack and --y"
        )
    else:
        lines = dict(_from_sizes(sheet, shape, range_mpa))
    scatter = paris_scatter(list(lines.values()))
    warnings = []
    if len(lines) < LEAST_SPECIMENS:
        text = f"scatter takes {LEAST_SPECIMENS} specimens; give paris_c_cov of your own"
        warnings.append(Notice("paris_scatter_unknown", "unsafe", text))
    elif len(lines) < _FEW_SPECIMENS:
        text = f"{len(lines)} specimens show the scatter only roughly"
        warnings.append(Notice("few_specimens", "caution", text))
    if not 1.5 <= scatter.m_mean <= 12:
        text = f"m is {scatter.m_mean:.3g}, which is unlike a metal; check the columns"
        warnings.append(Notice("implausible_paris_exponent", "caution", text))
    ranges = [k for line in lines.values() for k in line.k_range]
    return ParisFit(
        **asdict(scatter),
        c_median=np.exp(scatter.log_c_mean),
        c_mean=scatter.c_mean,
        c_cov=scatter.c_cov,
        k_range_mpa_sqrt_mm=(min(ranges), max(ranges)),
        specimens=[SpecimenLine(name=name, c=line.c, m=line.m) for name, line in lines.items()],
        warnings=warnings,
    )


def _specimens(sheet: Sheet) -> dict[str, Flags]:
    """Return each specimen's rows. A name holds until the next, as under a merged cell."""
    if not sheet.find(_SPECIMEN):
        return {"1": np.ones(len(sheet.rows), dtype=np.bool_)}
    names = sheet.texts(sheet.one(_SPECIMEN, "the specimen", "specimen"))
    for row in range(1, len(names)):
        names[row] = names[row] or names[row - 1]
    return {name: np.array(names) == name for name in names}


def _from_rates(sheet: Sheet, units: str | None) -> Iterator[tuple[str, ParisLine]]:
    k_ranges = stress_intensities(sheet, sheet.one(_K_RANGE, "the K range", "dK"), units)
    rates = rates_mm(sheet, sheet.one(_RATE, "the rate", "da/dN"), units)
    for name, rows in _specimens(sheet).items():
        with errors_about(f"{sheet.path}: specimen {name}"):
            yield name, fit_rates(k_ranges[rows], rates[rows])


def _from_sizes(sheet: Sheet, shape: Shape, range_mpa: float) -> Iterator[tuple[str, ParisLine]]:
    """Fit specimens that are one under another, or side by side with a column of cycles each."""
    sizes, columns = sizes_mm(sheet), sheet.find(_CYCLES)
    if len(columns) > 1:
        _refuse_other_columns(sheet, columns)
        tests = {sheet.headings[column]: sheet.numbers(column, gaps=True) for column in columns}
        if len(tests) < len(columns):
            raise InputError(f"{sheet.path}: two columns have one heading; number them N_1, N_2")
    else:
        cycles = sheet.numbers(sheet.one(_CYCLES, "the cycles", "cycles"))
        tests = {name: np.where(rows, cycles, np.nan) for name, rows in _specimens(sheet).items()}
    for column in columns:
        if _SCALED.search(sheet.headings[column]):
            raise InputError(
                f'{sheet.path}: give column "{sheet.headings[column]}" in plain cycles'
            )
    for name, cycles in tests.items():
        read = np.flatnonzero(~np.isnan(cycles))
        read = read[np.argsort(cycles[read], kind="stable")]
        with errors_about(f"{sheet.path}: specimen {name}"):
            yield name, fit_growth(sizes[read], cycles[read], shape, range_mpa)


def _refuse_other_columns(sheet: Sheet, cycles: list[int]) -> None:
    """Refuse unknown columns: if one were skipped, a misnamed specimen would be lost."""
    for column, heading in enumerate(sheet.headings):
        if heading and column not in (*cycles, *sheet.find(SIZE)):
            raise InputError(
                f'{sheet.path}: column "{heading}" is neither the size nor a specimen\'s cycles; '
                'remove it, or head it like "N_1"'
            )
