"""The `status` command."""

from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from pipelines.cli.options import HERE, AnyBridge, AsJson, SiteFolder
from pipelines.cli.output import exit_on, print_json, print_table, warn, warn_by_detail
from shm.formatting import damage_text

if TYPE_CHECKING:
    from pipelines.site import Bridge

_STATUS_HEADINGS = (
    "bridge",
    "detail",
    "from (UTC)",
    "to (UTC)",
    "days\ncovered",
    "passages",
    "damaged or\nexcluded",
    "largest\nrange, MPa",
    "measured\ndamage",
    "of slow\ncycles",
)


def status(bridge_id: AnyBridge = None, site: SiteFolder = HERE, as_json: AsJson = False) -> None:
    """Show what has been measured at each detail."""
    from pipelines.report.status import bridge_status
    from pipelines.site import Site

    details: list[dict[str, Any]] = []
    warnings: list[str] = []

    def read(bridge: "Bridge") -> None:
        found, doubts = bridge_status(bridge)
        details.extend(found)
        warnings.extend(doubts)

    errors = Site(site).for_each_bridge(bridge_id, read)
    warn(warnings)
    warn_by_detail(SimpleNamespace(**one) for one in details)
    if as_json:
        print_json({"details": details, "warnings": warnings, "errors": errors})
    elif details:
        print_table(
            _STATUS_HEADINGS,
            map(_status_row, details),
            labels=4,
        )
    exit_on(errors)


def _status_row(detail: dict[str, Any]) -> tuple[str, ...]:
    return (
        detail["bridge"] + " (simulated)" * detail["simulated"],
        detail["detail"],
        *((detail[edge] or "-")[:16].replace("T", " ") for edge in ("start", "end")),
        f"{detail['covered_days']:.4g}",
        f"{detail['passages']}",
        f"{detail['passages'] - detail['passages_sound']}",
        f"{detail['max_range_mpa']:.1f}",
        damage_text(detail["damage_measured"]),
        damage_text(detail["slow_cycles_damage"]),
    )
