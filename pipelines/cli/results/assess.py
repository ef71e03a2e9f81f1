"""The `assess` command."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipelines.cli.alerts import report_alerts
from pipelines.cli.bridges import for_each_bridge, warn_by_detail
from pipelines.cli.options import (
    HERE,
    AnyBridge,
    AsJson,
    Cluster,
    Detail,
    Jobs,
    Samples,
    Seed,
    SiteFolder,
)
from pipelines.cli.output import exit_on, note, print_json, print_table, say, warn
from shm.errors import InputError
from shm.formatting import beta_of, damage_text, drivers_text, remaining_text

if TYPE_CHECKING:
    from pipelines.assess.summary import Summary
    from pipelines.site import Bridge

_ASSESSMENT_HEADINGS = (
    "detail",
    "passages",
    "damage:\nmeasured",
    "estimated\nbefore",
    "estimated\nin gaps",
    "total",
    "beta,\ncumul.",
    "target",
    "remaining\nlife, years",
    "until",
    "inspect\nby",
)
_LIFE_ENDS = {
    "crack": "target beta",
    "bending": "bending beta",
    "miner": "damage 1",
    "inspection": "crack found",
    None: "-",
}


def assess(
    bridge_id: AnyBridge = None,
    as_of: Annotated[
        str | None, typer.Option(metavar="DATE", help="Assess at the end of this day, not today.")
    ] = None,
    detail: Detail = None,
    samples: Samples = None,
    seed: Seed = None,
    plot: Annotated[
        bool, typer.Option("--plot", help="Draw each detail into the site's reports/ folder.")
    ] = False,
    jobs: Jobs = None,
    cluster: Cluster = None,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """Give each detail's damage, reliability and remaining life."""
    from connectors.times import end_of_today_ns, parse_time
    from connectors.workers.executor import ExecutorOptions
    from pipelines.assess.parallel import Task, assess_spread
    from pipelines.assess.summary import AssessRequest, AssessResults
    from pipelines.site import Site

    draw = None
    if plot:
        from pipelines.report.plots.assessment import assessment_png as draw
    tasks: list[Task] = []

    def plan(bridge: "Bridge") -> None:
        timezone = bridge.settings.timezone
        as_of_ns = end_of_today_ns(timezone)
        if as_of is not None:
            as_of_ns = parse_time(as_of, timezone, "--as-of", end_of_day=True)
        question = AssessRequest(as_of_ns, samples, seed, draw)
        tasks.extend(Task(bridge, name, question) for name in bridge.detail_names(detail))

    errors, shown = for_each_bridge(site, bridge_id, plan), []
    warnings: list[str] = []
    with closing(assess_spread(tasks, ExecutorOptions(jobs, cluster), warnings)) as outcomes:
        for _, of_bridge in groupby(outcomes, key=lambda outcome: outcome[0].bridge.id):
            answers = AssessResults()
            for task, its_answers in of_bridge:
                bridge = task.bridge
                answers.add(its_answers)
            errors += answers.errors.values()
            try:
                _keep(site, bridge, answers.summaries, answers.errors if as_of is None else {})
            except InputError as error:
                errors.append(str(error))
            shown.append((bridge, answers.summaries))
    warn(warnings)
    show_summaries(shown, list(dict.fromkeys(errors)), Site(site).reports, as_json=as_json)


def assess_and_keep(
    site: Path, bridge: "Bridge", only: str
) -> tuple[list[dict[str, Any]], list[str]]:
    """Return the detail's document as of today, or its error."""
    from pipelines.assess.summary import AssessRequest, summarise

    answers = summarise(bridge, AssessRequest(), only)
    _keep(site, bridge, answers.summaries, answers.errors)
    return [summary.document for summary in answers.summaries], list(answers.errors.values())


def _keep(
    site: Path, bridge: "Bridge", summaries: Sequence["Summary"], errors: Mapping[str, str]
) -> None:
    from pipelines.alerts.assessments import keep_summaries
    from pipelines.site import Site

    report_alerts(Site(site), bridge, keep_summaries(bridge, summaries, errors))


def show_summaries(
    bridges: Sequence[tuple["Bridge", Sequence["Summary"]]],
    errors: list[str],
    plots: Path,
    *,
    as_json: bool,
) -> None:
    details, paths = [], []
    for bridge, summaries in bridges:
        details += [summary.document for summary in summaries]
        for summary in summaries:
            if summary.plot:
                (path := plots / bridge.id / f"{summary.detail}.png").parent.mkdir(
                    parents=True, exist_ok=True
                )
                path.write_bytes(summary.plot)
                paths.append(str(path))
        if summaries and not as_json:
            _print_bridge(bridge, summaries)
    if as_json:
        print_json({"details": details, "plots": paths, "errors": errors})
    warn_by_detail(details)
    for shown in paths:
        (note if as_json else say)(f"Plot: {shown}")
    exit_on(errors)


def _print_bridge(bridge: "Bridge", summaries: Sequence["Summary"]) -> None:
    from connectors.times import to_datetime

    details = [summary.document for summary in summaries]
    day = to_datetime(summaries[0].as_of_ns, bridge.settings.timezone).date()
    say(f"{bridge.title}, as of {day}\n")
    print_table(
        _ASSESSMENT_HEADINGS,
        map(_assessment_row, details),
    )
    say()
    for detail in details:
        say("\n  ".join([f"{detail['detail']}: {_basis(detail)}", *_reliability_lines(detail)]))
    if any(detail["beta"] is not None for detail in details):
        say(f"Monte Carlo: {details[0]['samples']} samples, seed {details[0]['seed']}.")
    say()


def _assessment_row(detail: dict[str, Any]) -> tuple[str, ...]:
    parts = ("damage_measured", "damage_before_monitoring", "damage_in_gaps", "damage")
    return (
        detail["detail"],
        f"{detail['passages']}",
        *(damage_text(detail[part]) for part in parts),
        beta_of(detail) + " (S-N)" * (detail["reliability_basis"] == "sn"),
        "-" if detail["target_beta"] is None else f"{detail['target_beta']:g}",
        remaining_text(detail["remaining_life_years"]),
        _LIFE_ENDS[detail["remaining_life_basis"]],
        detail["next_inspection"] or "-",
    )


def _basis(detail: dict[str, Any]) -> str:
    if detail["no_forecast"]:
        return f"no forecast: {detail['no_forecast']}"
    data, traffic = detail["data"], detail["traffic"]
    days = float(f"{data['covered_days']:.3g}")
    text = (
        f"{days:g} days covered, {traffic['trains_per_day']:.3g} trains a day "
        f"({traffic['source']}), growth {100 * traffic['growth']:g} %"
    )
    if detail["beta_error"] is None:
        return f"{text}; beta is only a bound"
    return f"{text}; beta +-{detail['beta_error']:.3f} from sampling"


def _reliability_lines(detail: dict[str, Any]) -> Iterator[str]:
    if detail["no_forecast"]:
        return
    drivers = f"; driven by {drivers_text(detail['drivers'])}" if detail["drivers"] else ""
    yield f"annual beta {beta_of(detail, 'annual_')}{drivers}"
    if bending := detail["bending"]:
        yield (
            f"beta in bending {bending['beta']:.2f} ({bending['uncracked_beta']:.2f} with no "
            f"crack); {detail['governs']} governs"
        )
    if detail["inspections"]:
        yield from inspection_lines(detail)[1:]


def inspection_lines(detail: dict[str, Any]) -> list[str]:
    """Say where a detail stands, and what its last inspection bought."""

    def standing(figures: dict[str, Any]) -> str:
        due = figures["next_inspection"]
        return f"beta {beta_of(figures)}, {f'inspect by {due}' if due else 'no inspection date'}"

    if detail["no_forecast"]:
        return [f"no forecast: {detail['no_forecast']}"]
    lines = [f"today: {standing(detail)}"]
    if without := detail["without_last_inspection"]:
        last = detail["inspections"][-1]
        lines.append(f"without the {last['result']} entry of {last['date']}: {standing(without)}")
    return lines
