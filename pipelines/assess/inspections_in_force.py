"""Which of a detail's inspections count on a date."""

from dataclasses import dataclass

from connectors.store import Store
from pipelines.assess.inspections import RecordedInspection, orphaned_details, read_inspections
from pipelines.site import Bridge
from shm.notices import Notice


@dataclass(frozen=True)
class InspectionsInForce:
    inspections: list[RecordedInspection]
    warnings: list[Notice]

    @property
    def open_crack(self) -> RecordedInspection | None:
        """The latest finding of a crack, if no repair has followed."""
        changes = [one for one in self.inspections if one.finding.result in ("crack", "repair")]
        return changes[-1] if changes and changes[-1].finding.result == "crack" else None

    def since(self, year_zero_ns: int) -> "InspectionsInForce":
        """Leave out what lies before the model starts, but for a crack that is still there."""
        early = [one for one in self.inspections if one.time_ns < year_zero_ns]
        left_out, repaired = [], False
        for one in reversed(early):
            repaired = repaired or one.finding.result == "repair"
            if repaired or one.finding.result != "crack":
                left_out.append(one)
        warnings = [
            Notice(
                "inspection_before_opening",
                "caution",
                f"{one.describe()} lies before year 0, and is left out; check `opened`",
            )
            for one in reversed(left_out)
        ]
        kept = [one for one in self.inspections if one not in left_out]
        return InspectionsInForce(kept, [*self.warnings, *warnings])


def inspections_in_force(
    bridge: Bridge, store: Store, detail: str, as_of_ns: int
) -> InspectionsInForce:
    in_force = [one for one in read_inspections(bridge, store, detail) if not one.withdrawn_ns]
    warnings = [
        Notice(
            "inspection_after_date",
            "info",
            f"{one.describe()} is later than the assessment, and is left out; --as-of sets the date",
        )
        for one in in_force
        if one.time_ns > as_of_ns
    ]
    warnings += [
        Notice(
            "inspections_of_unknown_detail",
            "unsafe",
            f'the inspections of "{name}" count for nothing, since {bridge.file} has no such detail; '
            "if it was renamed, add them again under the new name, and withdraw them",
        )
        for name in orphaned_details(bridge, store)
    ]
    return InspectionsInForce([one for one in in_force if one.time_ns <= as_of_ns], warnings)
