"""The `assess` command."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo

import typer

from pipelines.assess.results.due_dates import due_text, due_words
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
from shm.formatting import (
    BENDING_PERIOD,
    LIFE_ENDS,
    critical_words,
    damage_text,
    drivers_text,
    number_text,
    percent,
    remaining_text,
)

if TYPE_CHECKING:
    from datetime import date

    from pipelines.alerts.assess import JudgedDetail
    from pipelines.assess.results.assessment import Assessment, WithoutLastInspection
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
            print_assessments(bridge, details)
    warn_by_detail(detail.assessment for detail in run.details)
    for path in run.plots:
        (note if as_json else say)(f"Plot: {path}")
    exit_on(run.errors)


def print_assessments(bridge: "Bridge", judged: Sequence["JudgedDetail"]) -> None:
    if not (details := [detail.assessment for detail in judged]):
        return
    day = day_of(bridge, details[0])
    say(f"{bridge.title}, as of {day}\n")
    print_records(_row(detail, day) for detail in details)
    say()
    for detail, verdict in ((each.assessment, each.verdict) for each in judged):
        state = f"{detail.detail}: {verdict.state_label}. {' '.join(verdict.reasons)}"
        say("\n  ".join([state, *_remarks(detail, day)]))
    if any(detail.beta is not None for detail in details):
        say(f"Monte Carlo: {details[0].samples} samples, seed {details[0].seed}.")
    say()


def day_of(bridge: "Bridge", detail: "Assessment") -> "date":
    return detail.as_of.astimezone(ZoneInfo(bridge.settings.timezone)).date()


def _row(detail: "Assessment", day: "date") -> dict[str, str]:
    basis = detail.remaining_life_basis
    return {
        "detail": detail.detail,
        "passages": f"{detail.passages}",
        "damage:\nmeasured": damage_text(detail.damage_measured),
        "estimated\nbefore": damage_text(detail.damage_before_monitoring),
        "estimated\nin gaps": damage_text(detail.damage_in_gaps),
        "total": damage_text(detail.damage),
        "beta,\ncumul.": detail.beta_text + (" (S-N)" if detail.reliability_basis == "sn" else ""),
        "target": number_text(detail.target_beta, "g"),
        "inspection\ndue": due_text(detail.known_inspection, day),
        "remaining\nlife, years": remaining_text(detail.known_life_years),
        "until": LIFE_ENDS[basis][0] if basis and detail.known_life_years is not None else "-",
    }


def _remarks(detail: "Assessment", day: "date") -> Iterator[str]:
    if (noise := detail.data.noise) and noise.is_shown:
        yield f"about {percent(noise.h_share, 0)} of h(w) comes from {noise.words}"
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
    of = f" of any of {detail.similar} similar details" if (detail.similar or 1) > 1 else ""
    yield f"beta is for failure{of} from {detail.beta_counted_from} to {day}{drivers}"
    yield f"annual beta {detail.annual_beta_text}, for the next 12 months"
    if detail.median_critical_mm is not None and detail.critical_limit:
        yield f"critical size {critical_words(detail.median_critical_mm, detail.critical_limit)}"
    if bending := detail.bending:
        yield (
            f"beta in bending {bending.beta:.2f} ({bending.uncracked_beta:.2f} with no crack), "
            f"{BENDING_PERIOD}; {detail.governs} governs"
        )
    yield from inspection_lines(detail, day)[1:]


def inspection_lines(detail: "Assessment", day: "date") -> list[str]:
    """Return a detail's beta and inspection date, with its last inspection and without it."""

    def figures(of: "Assessment | WithoutLastInspection") -> str:
        due = due_words(of.next_inspection, day) if detail.known_life_years is not None else None
        since = of.beta_counted_from
        return f"beta {of.beta_text} (counted from {since}), inspection {due or 'date not known'}"

    if detail.no_forecast:
        return [f"no forecast: {detail.no_forecast}"]
    lines = [f"today: {figures(detail)}"]
    if (without := detail.without_last_inspection) and (last := detail.last_counted_inspection):
        lines.append(f"without the {last.result} entry of {last.date}: {figures(without)}")
    return lines
