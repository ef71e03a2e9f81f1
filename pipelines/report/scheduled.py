"""The jobs of a scheduled run. What they take and give can pass between processes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pipelines.report.compose import BridgeChapters, Report, bridge_part
from pipelines.report.contents.gather import ReportRequest
from pipelines.report.sending import cover_letter
from pipelines.site import Site
from shm.errors import InputError


@dataclass(frozen=True)
class ScheduledRun:
    site: Site
    request: ReportRequest
    ending: str


@dataclass(frozen=True)
class Written:
    path: Path
    letter: dict[str, str]
    parts: Sequence[BridgeChapters]


def write_bridge(job: tuple[ScheduledRun, str]) -> Written | str:
    """Return the error of a bridge that cannot be read, for the network's report to tell."""
    run, bridge_id = job
    try:
        part = bridge_part(run.site.bridge(bridge_id), run.request)
    except InputError as error:
        return str(error)
    return _write(run, Report(run.request, [part], {}), [part.without_chapters()])


def write_network(job: tuple[ScheduledRun, Mapping[str, Written | str]]) -> Written:
    run, outcomes = job
    parts = [part for one in outcomes.values() if isinstance(one, Written) for part in one.parts]
    unreadable = {name: one for name, one in outcomes.items() if isinstance(one, str)}
    return _write(run, Report(run.request, parts, unreadable, brief=True), [])


def _write(run: ScheduledRun, report: Report, parts: Sequence[BridgeChapters]) -> Written:
    path = report.default_path(run.site, run.ending)
    report.write(path)
    return Written(path, cover_letter(report), parts)
