"""Writing a report, with all that follows: its key figures are stored, and it may be sent."""

from dataclasses import dataclass, field
from pathlib import Path

from pydantic import JsonValue

from pipelines.report.compose import Report, bridge_chapters
from pipelines.report.contents.gather import Analyses, ReportRequest
from pipelines.report.contents.results import ReportContents
from pipelines.report.layout.render import check_ending
from pipelines.report.sending import cover_letter, send_now
from pipelines.site import Site
from shm.errors import InputError


@dataclass(frozen=True)
class ReportRun:
    path: Path
    errors: list[str]  # those of the contents, and of each recipient that did not take the file
    report: Report = field(repr=False)

    @property
    def contents(self) -> ReportContents:
        return self.report.contents

    def to_json(self) -> dict[str, JsonValue]:
        return {"path": str(self.path), **self.contents.to_json(), "errors": [*self.errors]}


def write_report(
    site: Site,
    bridge_id: str | None = None,
    *,
    out: Path | None = None,
    since: str | None = None,
    until: str | None = None,
    brief: bool = False,
    send: bool = False,
    samples: int | None = None,
    seed: int | None = None,
    analysed: Analyses | None = None,
) -> ReportRun:
    """Write the report of one bridge or of the network, to `out` or into the site's reports.

    A detail that cannot be assessed, or an unreadable bridge of a network, is one of the errors,
    and the report tells of it. `analysed` saves analysing the named bridge again as of `until`.
    """
    request = ReportRequest(since, until, samples, seed)
    if out:
        check_ending(out)
    # A wrong date is the caller's error, and must not be reported as each bridge's.
    request.check()
    recipients = site.connections().report_recipients() if send else []
    if send and not recipients:
        raise InputError("--send: to nobody; set SHM_REPORT_URLS, or report.urls in site.toml")
    parts, unreadable = [], {}
    if bridge_id:
        parts.append(bridge_chapters(site.bridge(bridge_id), request, analysed, brief=brief))
    else:
        for name in site.bridge_ids():
            try:
                parts.append(bridge_chapters(site.bridge(name), request, brief=brief))
            except InputError as error:
                unreadable[name] = str(error)
    report = Report(request, parts, unreadable, brief)
    report.write(path := out or report.default_path(site, "pdf"))
    not_sent = send_now(recipients, path, cover_letter(report))
    return ReportRun(path, [*report.contents.errors, *not_sent], report)
