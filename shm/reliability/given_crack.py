"""The check in bending of a section with a crack of a given size."""

from shm.reliability.bending import STUDIED_SHARE, SectionModel
from shm.reliability.distributions import mean_of


def failure_probability(beta: float) -> float:
    """Return Pf = Phi(-beta)."""
    from scipy.special import ndtr

    return float(ndtr(-beta))


def is_beyond_method(section: SectionModel, depth_mm: float, half_width_mm: float) -> bool:
    """Return whether a / t or 2 c / b, on the mean flange, is above the studied share."""
    depth_share = depth_mm / mean_of(section.flange_thickness_mm)
    width_share = 2 * half_width_mm / mean_of(section.flange_width_mm)
    return max(depth_share, width_share) > STUDIED_SHARE + 1e-9
