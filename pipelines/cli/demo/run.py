"""The demo's work: simulating a site, ingesting its files, assessing it and writing its report."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

from connectors.times import end_of_day_ns
from connectors.workers.executor import ExecutorOptions
from pipelines.alerts.assess import AssessRun
from pipelines.assess.analysis import analyse_bridge
from pipelines.assess.outcome import BridgeOutcome, outcome_of
from pipelines.cli.demo.site import LAST_DAY, build_demo
from pipelines.ingest.parallel import ingest_in_parallel
from pipelines.ingest.run import Progress, plan_ingest
from pipelines.ingest.strain.file import IngestOptions
from pipelines.report.write import ReportRun, write_report
from shm.errors import InputError
from shm.notices import Notice


@dataclass(frozen=True)
class DemoRun:
    assessed: AssessRun
    written: ReportRun
    plots: list[Path]
    warnings: list[Notice]  # about the files


def run_demo(
    folder: Path,
    *,
    on_step: Callable[[str], None],
    progress: AbstractContextManager[Progress],
    on_assessed: Callable[[AssessRun], None],
) -> DemoRun:
    """Run the whole demo in this folder. `progress` is entered while the files are ingested."""
    site, bridge, files = build_demo(folder, on_step)
    # Unlike `ingest_site`, this leaves the alerts to the assessment.
    plan = plan_ingest(bridge, files, IngestOptions())
    with progress as show_progress:
        ingest_in_parallel([plan], ExecutorOptions(jobs=1), show_progress)
    if plan.errors:
        raise InputError("\n".join(plan.errors))

    on_step("Assessing\n")
    # `assess_site` lets the analyses go, and the report would have to make them again.
    analyses, errors = analyse_bridge(bridge, end_of_day_ns(LAST_DAY, bridge.settings.timezone))
    outcomes = {analysis.detail: outcome_of(analysis) for analysis in analyses}
    assessed = AssessRun()
    assessed.keep(site, bridge, BridgeOutcome(outcomes, errors), is_today=True)
    on_assessed(assessed)

    on_step("Writing the report")
    written = write_report(site, bridge.id, until=str(LAST_DAY), analysed=(analyses, errors))
    plots = written.report.write_sheets(site.reports)
    return DemoRun(assessed, written, plots, plan.report().warnings)
