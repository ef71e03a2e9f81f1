"""Recording, listing and withdrawing a bridge's inspections."""

import time
from dataclasses import dataclass, replace
from datetime import date

from connectors.store import Store, open_store
from connectors.times import midnight_ns, to_datetime
from pipelines.assess.results.data import InspectionSummary
from pipelines.site import Bridge
from pipelines.site.settings.inspection import FindingTable
from shm.errors import InputError


@dataclass(frozen=True)
class RecordedInspection:
    id: int
    detail: str
    time_ns: int
    day: date
    finding: FindingTable
    recorded_ns: int
    withdrawn_ns: int | None

    def summary(self) -> InspectionSummary:
        return InspectionSummary(
            id=self.id,
            detail=self.detail,
            date=self.day,
            **self.finding.model_dump(mode="json", exclude_none=True),
            recorded=to_datetime(self.recorded_ns),
            withdrawn=to_datetime(self.withdrawn_ns) if self.withdrawn_ns else None,
        )

    def describe(self) -> str:
        return f"inspection {self.id} of {self.day} ({self.finding.describe()})"


def read_inspections(bridge: Bridge, store: Store, detail: str) -> list[RecordedInspection]:
    """Return a detail's inspections in their order, the withdrawn ones too."""
    return [
        RecordedInspection(
            row.id,
            detail,
            row.time_ns,
            to_datetime(row.time_ns, bridge.settings.timezone).date(),
            FindingTable.model_validate(row.finding),
            row.recorded_ns,
            row.withdrawn_ns,
        )
        for row in store.inspections(detail).all()
    ]


def orphaned_details(bridge: Bridge, store: Store) -> list[str]:
    """Return the details that have inspections in force, and are no longer in the bridge file."""
    known = bridge.detail_names()
    return [name for name in store.inspections(known[0]).elsewhere() if name not in known]


def list_inspections(bridge: Bridge, only: str | None = None) -> list[RecordedInspection]:
    with open_store(bridge.store_path) as store, store.transaction(write=False):
        details = bridge.detail_names(only) + ([] if only else orphaned_details(bridge, store))
        found = [entry for name in details for entry in read_inspections(bridge, store, name)]
    return sorted(found, key=lambda inspection: (inspection.time_ns, inspection.id))


def add_inspection(
    bridge: Bridge, detail: str, time_ns: int, finding: FindingTable
) -> RecordedInspection:
    bridge.detail_names(detail)
    settings, now_ns = bridge.settings, time.time_ns()
    if time_ns > now_ns:
        raise InputError("--date lies in the future; `shm plan` shows what an inspection would buy")
    if settings.opened and time_ns < midnight_ns(settings.opened, settings.timezone):
        raise InputError(f"--date lies before `opened` in {bridge.file}; check both dates")
    day = to_datetime(time_ns, settings.timezone).date()
    with open_store(bridge.store_path, create=True) as store, store.transaction(write=True):
        for earlier in read_inspections(bridge, store, detail):
            same = earlier.finding.model_copy(update={"note": finding.note}) == finding
            if same and earlier.day == day and earlier.withdrawn_ns is None:
                raise InputError(
                    f"{detail} already has {earlier.describe()}, and twice would double its "
                    f"weight; to change it, first run `shm inspection withdraw {bridge.id} "
                    f"{earlier.id}`"
                )
        written = finding.model_dump(mode="json", exclude_none=True)
        number = store.inspections(detail).add(time_ns, written, now_ns)
    return RecordedInspection(number, detail, time_ns, day, finding, now_ns, None)


def mark_withdrawn(bridge: Bridge, number: int) -> RecordedInspection:
    wrong = next((entry for entry in list_inspections(bridge) if entry.id == number), None)
    if wrong is None:
        raise InputError(
            f"{bridge.id} has no inspection {number}; `shm inspection list {bridge.id}` shows them"
        )
    with open_store(bridge.store_path) as store, store.transaction(write=True):
        now_ns = wrong.withdrawn_ns or time.time_ns()
        store.inspections(wrong.detail).withdraw(number, now_ns)
    return replace(wrong, withdrawn_ns=now_ns)
