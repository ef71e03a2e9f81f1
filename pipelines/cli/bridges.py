"""What the commands that go through every bridge share."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipelines.cli.output import warn
from shm.errors import InputError

if TYPE_CHECKING:
    from pipelines.site import Bridge


def for_each_bridge(folder: Path, only: str | None, job: Callable[["Bridge"], None]) -> list[str]:
    """Run a job on each bridge, and return the errors: one bad bridge does not hide the others."""
    from pipelines.site import Site

    site, errors = Site(folder), []
    if only is not None:
        job(site.bridge(only))
        return []
    for bridge_id in site.bridge_ids():
        try:
            job(site.bridge(bridge_id))
        except InputError as error:
            errors.append(str(error))
    return errors


def warn_by_detail(details: Sequence[dict[str, Any]]) -> None:
    """Say each warning once, with all the details that it is about."""
    about: dict[tuple[str, str], list[str]] = {}
    for detail in details:
        for warning in detail["warnings"]:
            about.setdefault((detail["bridge"], warning), []).append(detail["detail"])
    warn(f"{bridge}: {', '.join(names)}: {text}" for (bridge, text), names in about.items())
