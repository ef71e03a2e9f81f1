"""A welded I-section with a half-elliptical crack in the outer face of its tension flange.

After Koteš and Vičan 2021, section 5. Heights are measured from the cracked face, in mm.
"""

from dataclasses import dataclass

import numpy as np

from shm.arrays import Floats
from shm.fracture.shapes import PerSample


def natural_half_width(depth_mm: PerSample, thickness_mm: PerSample) -> PerSample:
    """Return the c of a crack that has grown from a point, in tension with m = 3 (eq. 42)."""
    return 0.3027 * depth_mm**2 / thickness_mm + 1.0202 * depth_mm + 0.00699 * thickness_mm


@dataclass(frozen=True, eq=False)
class ISection:
    """A doubly symmetric I-section, in mm, with a half-elliptical crack in its tension flange."""

    flange_width_mm: PerSample
    flange_thickness_mm: PerSample
    web_height_mm: PerSample
    web_thickness_mm: PerSample

    def plastic_modulus_mm3(self, depth_mm: PerSample, half_width_mm: PerSample) -> Floats:
        """Return the first moment of both halves about the axis that halves the area (eq. 23)."""
        b, t, d = self.flange_width_mm, self.flange_thickness_mm, self.web_height_mm
        crack, crack_height = _crack(depth_mm, half_width_mm)
        # The axis rises by half the lost area: through the web, and then into the sound flange.
        in_web = np.minimum(crack / 2 / self.web_thickness_mm, d / 2)
        in_flange = (crack / 2 - in_web * self.web_thickness_mm) / b
        axis = t + d / 2 + in_web + in_flange

        def about_axis(width: PerSample, bottom: PerSample, top: PerSample) -> Floats:
            upper, lower = top - axis, bottom - axis
            return np.asarray(width * (upper * np.abs(upper) - lower * np.abs(lower)) / 2)

        return np.asarray(
            about_axis(b, 0.0, t)
            + about_axis(self.web_thickness_mm, t, t + d)
            + about_axis(b, t + d, 2 * t + d)
            - crack * (axis - crack_height)
        )

    def elastic_modulus_mm3(self, depth_mm: PerSample, half_width_mm: PerSample) -> Floats:
        """Return I over the distance from the centroid to the cracked face (eq. 26)."""
        b, t, d = self.flange_width_mm, self.flange_thickness_mm, self.web_height_mm
        crack, crack_height = _crack(depth_mm, half_width_mm)
        area, middle = 2 * b * t + d * self.web_thickness_mm, t + d / 2
        sound = (b * (d + 2 * t) ** 3 - (b - self.web_thickness_mm) * d**3) / 12
        own = (np.pi / 8 - 8 / (9 * np.pi)) * depth_mm**3 * half_width_mm  # eq. 4
        centroid = (area * middle - crack * crack_height) / (area - crack)
        inertia = (
            sound + area * (centroid - middle) ** 2 - own - crack * (centroid - crack_height) ** 2
        )
        return np.asarray(inertia / centroid)


def _crack(depth_mm: PerSample, half_width_mm: PerSample) -> tuple[PerSample, PerSample]:
    """Return the crack's area and the height of its centroid (eq. 2 and 3)."""
    return np.pi * depth_mm * half_width_mm / 2, 4 * depth_mm / (3 * np.pi)
