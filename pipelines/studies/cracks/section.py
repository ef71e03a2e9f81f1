"""`shm section`: the bending resistance of an I-section with a given crack."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from pipelines.site.settings.quantities import LEAST_SEEN_MM, in_mm
from pipelines.site.settings.section import SectionTable
from pipelines.site.settings.tables import NotNegative, SettingsTable, load_table
from shm.errors import errors_about
from shm.notices import Notice
from shm.reliability.bending import STUDIED_SHARE
from shm.reliability.distributions import mean_of
from shm.version import __version__


class GivenCrackTable(SettingsTable):
    depth_mm: Annotated[NotNegative, in_mm(LEAST_SEEN_MM)]
    half_width_mm: Annotated[NotNegative, in_mm(LEAST_SEEN_MM)] | None = None


class CrackedSection(SettingsTable):
    section: SectionTable
    crack: GivenCrackTable = GivenCrackTable(depth_mm=0)


def section_document(path: Path) -> dict[str, Any]:
    from scipy.special import ndtr

    model = load_table(CrackedSection, path, str(path))
    section, depth_mm = model.section.build(), model.crack.depth_mm
    half_width_mm = model.crack.half_width_mm
    if half_width_mm is None:
        half_width_mm = section.half_width_of(depth_mm) if depth_mm else 0.0
    with errors_about(f"{path}: crack"):
        cracked = section.bending(depth_mm, half_width_mm)
    warnings = list(section.doubts())
    shares = (
        depth_mm / mean_of(section.flange_thickness_mm),
        2 * half_width_mm / mean_of(section.flange_width_mm),
    )
    if max(shares) > STUDIED_SHARE + 1e-9:
        text = (
            f"the crack takes more than {100 * STUDIED_SHARE:g} % of the flange's thickness or "
            "width, which is beyond the method's range; it may well fracture first"
        )
        warnings.append(Notice("crack_beyond_bending_method", "unsafe", text))
    if model.section.target_beta is not None and cracked.beta < model.section.target_beta:
        text = f"beta is below its target of {model.section.target_beta:g}"
        warnings.append(Notice("bending_beta_below_target", "caution", text))
    return {
        **asdict(cracked),
        "pf": float(ndtr(-cracked.beta)),
        "modulus": "elastic" if section.section_class == 3 else "plastic",
        "depth_mm": depth_mm,
        "half_width_mm": half_width_mm,
        "uncracked": asdict(section.bending(0.0, 0.0)),
        "warnings": warnings,
        "settings": model.model_dump(mode="json", exclude_none=True),
        "version": __version__,
    }
