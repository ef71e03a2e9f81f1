"""`shm section`: the bending resistance of an I-section with a given crack."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

from pydantic import JsonValue

from connectors.results import Result
from pipelines.site.settings.quantities import LEAST_SEEN_MM, in_mm
from pipelines.site.settings.section import SectionTable
from pipelines.site.settings.tables import NotNegative, SettingsTable, load_table
from pipelines.studies.results import StudyResult
from shm.errors import errors_about
from shm.formatting import percent
from shm.notices import Notice
from shm.reliability.bending import STUDIED_SHARE, failure_probability, is_beyond_method


class GivenCrackTable(SettingsTable):
    depth_mm: Annotated[NotNegative, in_mm(LEAST_SEEN_MM)]
    half_width_mm: Annotated[NotNegative, in_mm(LEAST_SEEN_MM)] | None = None


class CrackedSection(SettingsTable):
    section: SectionTable
    crack: GivenCrackTable = GivenCrackTable(depth_mm=0)


class SectionBending(Result):
    plastic_modulus_mm3: float
    elastic_modulus_mm3: float
    resistance_mean_knm: float
    resistance_sd_knm: float
    beta: float


class SectionResult(StudyResult, SectionBending):
    pf: float
    modulus: Literal["elastic", "plastic"]
    depth_mm: float
    half_width_mm: float
    uncracked: SectionBending
    settings: dict[str, JsonValue]  # as the file has them


def check_section(path: Path) -> SectionResult:
    """Return the bending resistance and beta of a file's section, with and without its crack."""
    model = load_table(CrackedSection, path, str(path))
    section, depth_mm = model.section.build(), model.crack.depth_mm
    half_width_mm = model.crack.half_width_mm
    if half_width_mm is None:
        half_width_mm = section.half_width_of(depth_mm) if depth_mm else 0.0
    with errors_about(f"{path}: crack"):
        cracked = section.bending(depth_mm, half_width_mm)
    warnings = list(section.warnings())
    if is_beyond_method(section, depth_mm, half_width_mm):
        text = (
            f"the crack takes more than {percent(STUDIED_SHARE)} of the flange's thickness or "
            "width, which is beyond the method's range; it may well fracture first"
        )
        warnings.append(Notice("crack_beyond_bending_method", "unsafe", text))
    if model.section.target_beta is not None and cracked.beta < model.section.target_beta:
        text = f"beta is below its target of {model.section.target_beta:g}"
        warnings.append(Notice("bending_beta_below_target", "caution", text))
    return SectionResult(
        **asdict(cracked),
        pf=failure_probability(cracked.beta),
        modulus="elastic" if section.section_class == 3 else "plastic",
        depth_mm=depth_mm,
        half_width_mm=half_width_mm,
        uncracked=SectionBending(**asdict(section.bending(0.0, 0.0))),
        warnings=warnings,
        settings=model.model_dump(mode="json", exclude_none=True),
    )
