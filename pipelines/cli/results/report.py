"""The `report` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipelines.cli.options import HERE, AnyBridge, AsJson, Samples, Seed, Since, SiteFolder
from pipelines.cli.output import exit_on, note, print_json, print_table, say
from shm.errors import InputError

if TYPE_CHECKING:
    from pipelines.report.compose import Report


def report(
    bridge_id: AnyBridge = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A .pdf or .html file. Left out: one in reports/."),
    ] = None,
    since: Since = None,
    until: Annotated[
        str | None,
        typer.Option(
            "--to", "--as-of", metavar="TIME", help="The period's end, and the date of the state."
        ),
    ] = None,
    brief: Annotated[
        bool, typer.Option("--brief", help="Only the summary and the methods.")
    ] = False,
    send: Annotated[
        bool, typer.Option("--send", help="Send it to those who get the scheduled reports.")
    ] = False,
    samples: Samples = None,
    seed: Seed = None,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """Write the remaining-life report of a bridge, or of the network."""
    from pipelines.report.compose import Report, bridge_part
    from pipelines.report.contents.gather import ReportRequest
    from pipelines.report.layout.render import check_ending
    from pipelines.report.sending import cover_letter, send_now
    from pipelines.site import Site

    folder, request = Site(site), ReportRequest(since, until, samples, seed)
    if out:
        check_ending(out)
    # A wrong date is the command's fault, and must not be reported as each bridge's.
    request.check()
    recipients = folder.connections().report_recipients() if send else []
    if send and not recipients:
        raise InputError("--send: to nobody; set SHM_REPORT_URLS, or report.urls in site.toml")
    parts, unreadable = [], {}
    for name in [bridge_id] if bridge_id else folder.bridge_ids():
        try:
            parts.append(bridge_part(folder.bridge(name), request, brief=brief))
        except InputError as error:
            if bridge_id:
                raise
            unreadable[name] = str(error)
    written = Report(request, parts, unreadable, brief)
    path = out or written.default_path(folder, "pdf")
    written.write(path)
    faults = send_now(recipients, path, cover_letter(written))
    if as_json:
        print_json(report_document(written, path) | {"errors": [*written.errors, *faults]})
    else:
        _print_states(written)
    (note if as_json else say)(f"Report: {path}")
    exit_on([*written.errors, *faults])


def report_document(written: "Report", path: Path) -> dict[str, Any]:
    document = written.document()
    bridges = [{k: v for k, v in one.items() if k != "details"} for one in document["bridges"]]
    return {"path": str(path), **document, "bridges": bridges}


def _print_states(written: "Report") -> None:
    from pipelines.report.chapters import cells
    from pipelines.report.chapters.summary import headline

    document = written.document()
    shown = (cells.state_cell, cells.life_cell, cells.beta_cell, cells.inspection_cell)
    print_table(
        ("bridge", "detail", "state", "remaining life", "beta", "next inspection"),
        (
            (detail["bridge"], detail["detail"], *(cell(detail).text for cell in shown))
            for detail in document["details"]
        ),
        labels=3,
    )
    say(f"\n{headline(document)}")
