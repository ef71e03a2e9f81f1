"""The jobs of a scheduled run. What they take and give can pass between processes."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from pipelines.report.compose import BridgeChapters, Report, bridge_chapters
from pipelines.report.contents.gather import ReportRequest
from pipelines.report.sending import CoverLetter, cover_letter
from pipelines.site import Site
from shm.errors import InputError


@dataclass(frozen=True)
class ScheduledRun:
    site: Site
    request: ReportRequest
    ending: str


@dataclass(frozen=True)
class WrittenReport:
    path: Path
    letter: CoverLetter
    parts: list[BridgeChapters]  # without their chapters


def write_bridge(job: tuple[ScheduledRun, str]) -> WrittenReport | str:
    """Write a bridge's report. If it cannot be read, return the error, for the network's report."""
    run, bridge_id = job
    try:
        part = bridge_chapters(run.site.bridge(bridge_id), run.request)
    except InputError as error:
        return str(error)
    return _write(run, Report(run.request, [part]))


def write_network(job: tuple[ScheduledRun, Mapping[str, WrittenReport | str]]) -> WrittenReport:
    run, outcomes = job
    unreadable = {name: error for name, error in outcomes.items() if isinstance(error, str)}
    written = (report for report in outcomes.values() if isinstance(report, WrittenReport))
    parts = [part for report in written for part in report.parts]
    return _write(run, Report(run.request, parts, unreadable, brief=True))


def _write(run: ScheduledRun, report: Report) -> WrittenReport:
    report.write(path := report.default_path(run.site, run.ending))
    parts = [BridgeChapters(part.bridge, part.contents, part.kept) for part in report.parts]
    return WrittenReport(path, cover_letter(report), parts)
