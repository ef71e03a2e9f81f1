"""`shm fit-sn`: reading the tests, and fitting them."""

from collections.abc import Sequence
from pathlib import Path

from connectors.sheets.sn_tests import read_specimens
from pipelines.studies.curves.listing import chosen_entries
from pipelines.studies.sn_fit.examples import example_specimens
from pipelines.studies.sn_fit.normalising import Normalising
from pipelines.studies.sn_fit.result import SNFitSummary, summarise_study
from pipelines.studies.sn_fit.study import Study, Tail, study_tests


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
) -> tuple[SNFitSummary, Study]:
    """Return the result for a file or a named example, and the study that a plot draws."""
    catalogue = chosen_entries(curves) if curves else []
    if isinstance(source, Path):
        table = read_specimens(source, decimal, sheet, columns)
    else:
        table = example_specimens(source)
    study = study_tests(table, normalising, tail, catalogue, method, slope)
    return summarise_study(study), study
