"""The `report` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipelines.cli.options import HERE, AnyBridge, AsJson, Samples, Seed, Since, SiteFolder
from pipelines.cli.output import exit_on, note, print_json, print_table, say

if TYPE_CHECKING:
    from pipelines.report.contents.results import ReportContents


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
    from pipelines.report.write import write_report
    from pipelines.site import Site

    run = write_report(
        Site(site),
        bridge_id,
        out=out,
        since=since,
        until=until,
        brief=brief,
        send=send,
        samples=samples,
        seed=seed,
    )
    if as_json:
        print_json(run)
    else:
        _print_states(run.contents)
    (note if as_json else say)(f"Report: {run.path}")
    exit_on(run.errors)


def _print_states(contents: "ReportContents") -> None:
    from pipelines.report.chapters import cells
    from pipelines.report.chapters.summary import headline

    shown = (cells.state_cell, cells.life_cell, cells.beta_cell, cells.inspection_cell)
    print_table(
        ("bridge", "detail", "state", "remaining life", "beta", "next inspection"),
        (
            (detail.bridge, detail.detail, *(cell(detail).text for cell in shown))
            for detail in contents.details
        ),
        labels=3,
    )
    say(f"\n{headline(contents)}")
