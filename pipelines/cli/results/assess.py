"""The `assess` command."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo

import typer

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
from pipelines.cli.output import (
    exit_on,
    note,
    print_json,
    print_records,
    say,
    show_alerts,
    warn,
    warn_by_detail,
)
from shm.formatting import LIFE_ENDS, damage_text, drivers_text, number_text, remaining_text

if TYPE_CHECKING:
    from datetime import date

    from pipelines.assess.results.assessment import Assessment
    from pipelines.site import Bridge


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
    from connectors.workers.executor import ExecutorOptions
    from pipelines.alerts.assess import assess_site
    from pipelines.site import Site

    if plot:
        from pipelines.report.plots.assessment import assessment_png
    run = assess_site(
        Site(site),
        bridge_id,
        as_of=as_of,
        detail=detail,
        samples=samples,
        seed=seed,
        draw=assessment_png if plot else None,
        executor=ExecutorOptions(jobs, cluster),
    )
    show_alerts(*run.alerts)
    warn(run.warnings)
    if as_json:
        plots = list(map(str, run.plots))
        print_json({"details": run.details, "plots": plots, "errors": run.errors})
    else:
        for bridge, details in run.bridges:
            print_assessments(bridge, [detail.assessment for detail in details])
    warn_by_detail(detail.assessment for detail in run.details)
    for path in run.plots:
        (note if as_json else say)(f"Plot: {path}")
    exit_on(run.errors)


def print_assessments(bridge: "Bridge", details: Sequence["Assessment"]) -> None:
    if not details:
        return
    day = details[0].as_of.astimezone(ZoneInfo(bridge.settings.timezone)).date()
    say(f"{bridge.title}, as of {day}\n")
    print_records(map(_row, details))
    say()
    for detail in details:
        say(f"{detail.detail}: " + "\n  ".join(_remarks(detail)))
    if any(detail.beta is not None for detail in details):
        say(f"Monte Carlo: {details[0].samples} samples, seed {details[0].seed}.")
    say()


def _row(detail: "Assessment") -> dict[str, str]:
    return {
        "detail": detail.detail,
        "passages": f"{detail.passages}",
        "damage:\nmeasured": damage_text(detail.damage_measured),
        "estimated\nbefore": damage_text(detail.damage_before_monitoring),
        "estimated\nin gaps": damage_text(detail.damage_in_gaps),
        "total": damage_text(detail.damage),
        "beta,\ncumul.": detail.beta_text + (" (S-N)" if detail.reliability_basis == "sn" else ""),
        "target": number_text(detail.target_beta, "g"),
        "remaining\nlife, years": remaining_text(detail.remaining_life_years),
        "until": LIFE_ENDS[detail.remaining_life_basis][0] if detail.remaining_life_basis else "-",
        "inspect\nby": f"{detail.next_inspection or '-'}",
    }


def _remarks(detail: "Assessment") -> Iterator[str]:
    if (traffic := detail.traffic) is None:
        yield f"no forecast: {detail.no_forecast}"
        return
    days, error = float(f"{detail.data.covered_days:.3g}"), detail.beta_error
    yield (
        f"{days:g} days covered, {traffic.trains_per_day:.3g} trains a day ({traffic.source}), "
        f"growth {100 * traffic.growth:g} %; "
        + ("beta is only a bound" if error is None else f"beta +-{error:.3f} from sampling")
    )
    drivers = f"; driven by {drivers_text(detail.drivers)}" if detail.drivers else ""
    yield f"annual beta {detail.annual_beta_text}{drivers}"
    if bending := detail.bending:
        yield (
            f"beta in bending {bending.beta:.2f} ({bending.uncracked_beta:.2f} with no crack); "
            f"{detail.governs} governs"
        )
    yield from inspection_lines(detail)[1:]


def inspection_lines(detail: "Assessment") -> list[str]:
    """Return a detail's beta and inspection date, with its last inspection and without it."""

    def figures(beta: str, due: "date | None") -> str:
        return f"beta {beta}, {f'inspect by {due}' if due else 'no inspection date'}"

    if detail.no_forecast:
        return [f"no forecast: {detail.no_forecast}"]
    lines = [f"today: {figures(detail.beta_text, detail.next_inspection)}"]
    if without := detail.without_last_inspection:
        last, then = detail.inspections[-1], figures(without.beta_text, without.next_inspection)
        lines.append(f"without the {last.result} entry of {last.date}: {then}")
    return lines
