"""Tests at different mean stresses and thicknesses, brought to one reference."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from connectors.sheets.sn_tests import SpecimenTable, mean_of
from shm.arrays import Floats
from shm.errors import InputError
from shm.fatigue.cycles import Cycles
from shm.fatigue.fitting.specimens import Specimens
from shm.fatigue.mean_stress import Rule, apply_rule
from shm.fatigue.size import SIZE_EFFECTS
from shm.notices import Notice

# Of mean / range, which is 0 at R = -1, 0.5 at R = 0 and 0.75 at R = 0.2.
_ALIKE_MEANS = 0.25


@dataclass(frozen=True)
class Normalising:
    """The corrections to apply. `ratio` and `thickness_mm` are for tests that have none."""

    rule: Rule = "none"
    ultimate_mpa: float | None = None
    ratio: float | None = None
    size_effect: str | None = None
    thickness_mm: float | None = None

    def __post_init__(self) -> None:
        if (self.rule == "goodman") != (self.ultimate_mpa is not None):
            raise InputError("give --mean-stress goodman and --ultimate together")
        if self.ratio is not None and self.rule == "none":
            raise InputError("--ratio has no effect without --mean-stress; give both")
        if self.ratio is not None and (self.ratio == 1 or not np.isfinite(self.ratio)):
            raise InputError("--ratio is min / max: give a number other than 1, as 0.1 or -1")
        if self.thickness_mm is not None and self.size_effect is None:
            raise InputError("--thickness has no effect without --size-effect; give both")
        if self.size_effect not in (None, *SIZE_EFFECTS):
            raise InputError(f"--size-effect: choose from {', '.join(SIZE_EFFECTS)}")

    @property
    def reference(self) -> str:
        """What the ranges hold for, as in "R = 0, t = 25 mm"; empty if they are as tested."""
        parts = [] if self.rule == "none" else [f"R = {-1 if self.rule == 'goodman' else 0}"]
        if self.size_effect:
            parts.append(f"t = {SIZE_EFFECTS[self.size_effect].reference_mm:g} mm")
        return ", ".join(parts)

    def apply(self, table: SpecimenTable) -> Specimens:
        ranges = table.tests.ranges_mpa
        if self.rule != "none":
            given = None if self.ratio is None else mean_of(ranges, self.ratio)
            means = _filled(table, table.means_mpa, given, "stress ratio", "--ratio")
            cycles = Cycles(ranges, means, np.ones(len(ranges)))
            try:
                ranges = apply_rule(self.rule, cycles, ultimate_mpa=self.ultimate_mpa).ranges
            except InputError as error:
                place = f"{table.source}: {table.places[np.argmax(means)]}"
                raise InputError(f"{place}: {error}; check the row and --ultimate") from None
        if self.size_effect:
            plates = _filled(
                table, table.thicknesses_mm, self.thickness_mm, "thickness", "--thickness"
            )
            if (odd := (plates < 1) | (plates > 1000)).any():
                raise InputError(
                    f"{table.source}: {table.places[np.argmax(odd)]}: a plate of "
                    f"{plates[odd][0]:g} mm is not plausible; give thicknesses in mm"
                )
            ranges = ranges / SIZE_EFFECTS[self.size_effect].factor(plates, table.tests.cycles)
        return replace(table.tests, ranges_mpa=ranges)

    def warnings(self, table: SpecimenTable) -> Iterator[Notice]:
        shares = table.means_mpa / table.tests.ranges_mpa
        shares = shares[~np.isnan(shares)]
        if self.rule == "none" and shares.size and np.ptp(shares) > _ALIKE_MEANS:
            text = (
                "the tests are at different stress ratios, and are fitted as they are; unless "
                "they are of as-welded details, give --mean-stress"
            )
            yield Notice("mixed_stress_ratios", "caution", text)
        elif self.rule == "none" and shares.size and shares.max() < _ALIKE_MEANS:
            text = (
                "the tests are partly in compression, so the curve may be too high for a detail "
                "in tension; give --mean-stress"
            )
            yield Notice("tests_in_compression", "unsafe", text)
        plates = table.thicknesses_mm[~np.isnan(table.thicknesses_mm)]
        reference_mm = SIZE_EFFECTS["en1993"].reference_mm
        if not self.size_effect and plates.size and plates.max() > max(plates.min(), reference_mm):
            text = (
                f"the plates are from {plates.min():g} to {plates.max():g} mm thick, and are "
                "fitted as they are; for welded details give --size-effect"
            )
            yield Notice("mixed_thicknesses", "caution", text)


def rule_named(name: str) -> Rule:
    rules: tuple[Rule, ...] = get_args(Rule)
    for rule in rules:
        if rule == name.lower().replace("_", "-"):
            return rule
    raise InputError(f'--mean-stress: no rule is named "{name}"; choose from {", ".join(rules)}')


def _filled(
    table: SpecimenTable, values: Floats, given: Floats | float | None, meaning: str, flag: str
) -> Floats:
    missing = np.isnan(values)
    if given is None and missing.any():
        raise InputError(
            f"{table.source}: {table.places[np.argmax(missing)]} has no {meaning}; give it in a "
            f'column "{meaning}", or give {flag} for the tests that have none'
        )
    if given is not None and not missing.any():
        raise InputError(f"{table.source}: every test has its own {meaning}; leave {flag} out")
    return values if given is None else np.where(missing, given, values)
