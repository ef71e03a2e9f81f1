"""Recording or withdrawing an inspection, and assessing its detail again."""

from connectors.times import parse_time
from pipelines.alerts.assess import AssessRun, assess_site
from pipelines.assess.inspections import RecordedInspection, add_inspection, mark_withdrawn
from pipelines.site import Site
from pipelines.site.settings.inspection import FindingTable


def record_inspection(
    site: Site, bridge_id: str, detail: str, day: str, finding: FindingTable
) -> tuple[RecordedInspection, AssessRun]:
    bridge = site.bridge(bridge_id)
    time_ns = parse_time(day, bridge.settings.timezone, "--date")
    inspection = add_inspection(bridge, detail, time_ns, finding)
    return inspection, assess_site(site, bridge_id, detail=detail)


def withdraw_inspection(
    site: Site, bridge_id: str, number: int
) -> tuple[RecordedInspection, AssessRun]:
    bridge = site.bridge(bridge_id)
    inspection = mark_withdrawn(bridge, number)
    if inspection.detail not in bridge.settings.details:
        return inspection, AssessRun()
    return inspection, assess_site(site, bridge_id, detail=inspection.detail)
