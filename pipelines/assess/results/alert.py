"""An alert, as it is listed, sent and judged."""

from datetime import datetime

from connectors.results import Result
from connectors.store.alerts import Level


class AlertSummary(Result):
    """With neither a detail nor a gauge, it is about the whole bridge."""

    bridge: str
    # A report also lists the levels that its own figures reach. Those have no id, and no times.
    id: int | None
    detail: str | None
    gauge: str | None
    kind: str
    level: Level
    value: float | int | None
    threshold: float | int | None
    since: datetime | None
    changed: datetime | None
    cleared: datetime | None
    acknowledged: datetime | None
    acknowledged_by: str | None
    note: str | None
    message: str
