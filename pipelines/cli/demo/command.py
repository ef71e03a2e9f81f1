"""The `demo` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipelines.cli.options import AsJson
from pipelines.cli.output import (
    exit_on,
    note,
    print_json,
    progress_display,
    say,
    warn,
    warn_by_detail,
)
from pipelines.cli.results.assess import print_assessments

if TYPE_CHECKING:
    from pipelines.alerts.assess import AssessRun


def demo(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="A new or empty folder, or an earlier demo's.")
    ] = Path("demo-site"),
    live: Annotated[
        bool,
        typer.Option("--live", help="Go on with a broker, a simulated logger and the service."),
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Build a site with simulated traffic, ingest it, assess it and write its report."""
    if live:
        from pipelines.cli.demo.live import run_live

        run_live(folder)
        return
    from pipelines.cli.demo.run import run_demo
    from pipelines.report.chapters.summary import headline

    def show(assessed: "AssessRun") -> None:
        if not as_json:
            print_assessments(assessed)
            warn_by_detail(detail.assessment for detail in assessed.details)

    run = run_demo(folder, on_step=note, progress=progress_display(), on_assessed=show)
    warn(run.warnings)
    plots, path, errors = list(map(str, run.plots)), str(run.written.path), run.written.errors
    if as_json:
        print_json(
            {"details": run.assessed.details, "plots": plots, "report": path, "errors": errors}
        )
    else:
        say("".join(f"Plot: {plot}\n" for plot in plots))
        say(f"{headline(run.written.contents)} The report:\n{path}")
    exit_on(errors)
