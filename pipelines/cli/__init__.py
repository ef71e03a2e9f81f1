"""The `shm` command. Each command imports its pipeline when it runs, so that help is quick."""

import io
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from connectors.workers.process import tune_process
from pipelines.cli import alerts, service, site
from pipelines.cli.data import ingest, quality, signal, store, weighing
from pipelines.cli.output import BAD_INPUT, complain
from pipelines.cli.results import assess, inspections, report
from pipelines.cli.studies import count, cracks, curves, fit_sn, planning, simulate, traffic
from shm.errors import InputError
from shm.version import __version__

app = typer.Typer(
    help="Fatigue monitoring for steel railway bridges: from strain records to remaining life.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _add(*commands: Callable[..., None]) -> None:
    for command in commands:
        app.command()(command)


_add(site.demo, count.count, signal.signal, site.init, site.check, ingest.ingest, site.status)
_add(assess.assess, store.export, quality.faults, quality.exclude, store.forget, cracks.life)
_add(report.report, planning.plan, planning.scenarios, planning.convergence)
_add(cracks.section, cracks.fit_shape, cracks.fit_paris, cracks.worst_shape)
_add(curves.curves, curves.verify, curves.compare_curves, fit_sn.fit_sn)
_add(traffic.influence, traffic.traffic, traffic.what_if, simulate.simulate)
_add(weighing.calibrate, weighing.weigh)
app.add_typer(inspections.app, name="inspection")
_add(service.serve, service.replay, alerts.alerts, alerts.acknowledge, service.set_aside)
_add(service.rebuild_influxdb, service.backup)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"shm {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        tune_process()
    for stream in (sys.stdout, sys.stderr):
        # Windows would write a redirected stream in its code page, which lacks Ž.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app(arguments, prog_name="shm")
    except OSError as error:
        from connectors.files import failure_text

        complain(failure_text(error))
        sys.exit(BAD_INPUT)
    except InputError as error:
        complain(str(error))
        sys.exit(BAD_INPUT)
