"""A detail's chapter: its result, what was measured, and what follows from it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from connectors.times import day_words
from pipelines.assess.analysis import Analysis
from pipelines.assess.results.assessment import (
    Assessment,
    ForecastAssessment,
    WithoutLastInspection,
)
from pipelines.assess.results.curve import ForecastVerification
from pipelines.assess.results.data import InspectionSummary, PastPeriodSummary, open_crack
from pipelines.assess.results.due_dates import due_words
from pipelines.report.chapters import cells
from pipelines.report.chapters.inputs import value_words
from pipelines.report.chapters.pictures import (
    alternatives_picture,
    forecast_pictures,
    measured_pictures,
)
from pipelines.report.contents.details import AnalysedDetail, GrowthSummary
from pipelines.report.contents.results import DetailContents
from pipelines.report.layout.blocks import (
    Banner,
    Cell,
    Column,
    Heading,
    PageBlock,
    Paragraph,
    Pictures,
    Table,
    bullets,
    facts,
    figure_columns,
    table,
)
from shm.fatigue.cycles import range_classes
from shm.formatting import (
    BENDING_PERIOD,
    HORIZON_YEARS,
    LIFE_ENDS,
    count,
    critical_words,
    damage_text,
    days_words,
    drivers_text,
    growth_words,
    life_words,
    percent,
    pf_text,
    sentence,
    years_words,
)
from shm.reliability.inspections import DETECTION_CURVES

_YEARS_AHEAD = (0, 1, 5, 10, 20, 30, 50, 100)
_RANGE_CLASSES = 8
_RESULTS = {"no-find": "No crack found", "crack": "Crack", "repair": "Repair", "survived": "Stood"}


@dataclass(frozen=True)
class DrawnBlocks:
    """The parts of a chapter that need the detail's cycles and samples."""

    pictures: list[PageBlock]
    average_train: list[PageBlock]


def draw_blocks(detail: AnalysedDetail) -> DrawnBlocks:
    analysis = detail.analysis
    if not len(analysis.history.selection.passages):
        return DrawnBlocks([], [])
    blocks: list[PageBlock] = [Heading("What was recorded"), Pictures(measured_pictures(detail))]
    if pictures := forecast_pictures(detail):
        blocks += [Heading("What follows from it"), Pictures(pictures)]
    return DrawnBlocks(blocks, list(_average_train(analysis)) if analysis.forecast else [])


def detail_chapter(
    bridge_title: str, detail: DetailContents, drawn: DrawnBlocks | None
) -> Iterator[PageBlock]:
    verdict = detail.verdict
    yield Heading(detail.detail, 1, bridge_title)
    yield Banner(verdict.state, verdict.state_label, " ".join([*verdict.reasons, *verdict.actions]))
    if detail.error:
        yield Paragraph(sentence(detail.error), "What stops the assessment:")
    if detail.assessment:
        results = _results(detail, detail.assessment)
        rows = ((name, Cell(value, strong=True), remark) for name, value, remark in results)
        yield facts(rows, 1, 1.2, 3.7)
    if detail.warnings:
        yield Heading("Warnings")
        yield bullets(map(sentence, detail.warnings))
    if detail.inspections:
        yield Heading("Inspections")
        yield _inspections(detail.inspections)
    if detail.forecast and detail.alternatives:
        yield Heading("What would change this answer")
        yield Pictures([alternatives_picture(detail.forecast, detail.alternatives)], across=1)
    if drawn is None:
        return
    yield from drawn.pictures
    if forecast := detail.forecast:
        if detail.growths:
            yield Heading("Life by growth of traffic, from the period's end")
            yield _growths(detail.growths)
            yield Heading("Beta ahead, with no further inspection")
            yield _betas(forecast)
        has_crack = open_crack(detail.inspections) is not None
        yield from _verification(forecast.verification, has_crack=has_crack)
        yield from _past_traffic(detail.past)
    yield from drawn.average_train


def _results(detail: DetailContents, assessment: Assessment) -> Iterator[tuple[str, str, str]]:
    """Yield each result's name, its value and a remark."""
    if isinstance(assessment, ForecastAssessment):
        yield from _forecast_results(detail, assessment)
    elif assessment.no_forecast:
        yield "Remaining life", "not known", sentence(assessment.no_forecast)
        measured = damage_text(assessment.damage_measured) if assessment.passages else "None"
        yield "Damage sum", "not known", f"{measured} was recorded. The past cannot be estimated."
    data = assessment.data
    if data.start and data.end:
        first, last = (day_words(detail.bridge_period.local(end)) for end in (data.start, data.end))
        remark = f"{days_words(data.covered_days)} covered, from {first} to {last}; "
        doubtful = data.passages_doubtful or 0
        remark += f"{data.passages_damaged - doubtful} faulty, {data.passages_excluded} excluded"
        if doubtful:
            remark += f", besides {count(doubtful, 'doubtful passage')}"
        if data.passages_calculated:
            remark += f", {data.passages_calculated:,} calculated from axle loads"
        yield "Data", count(assessment.trains, "train"), f"{remark}."
    if (noise := data.noise) and noise.is_shown:
        remark = f"From {noise.words}. It is counted, which is the safe side."
        yield "Noise in h(w)", f"about {percent(noise.h_share, 0)}", remark


def _forecast_results(
    detail: DetailContents, forecast: ForecastAssessment
) -> Iterator[tuple[str, str, str]]:
    life = sentence(LIFE_ENDS[forecast.remaining_life_basis][1])
    error = forecast.remaining_life_error_years
    if error and 0 < forecast.remaining_life_years <= HORIZON_YEARS:
        life += f" Sampling error {error:.2g} years."
    yield "Remaining life", cells.life_cell(detail).text, life
    if forecast.remaining_life_basis != "inspection":
        basis = "crack growth" if forecast.reliability_basis == "crack" else "the S-N curve"
        beta = f"Target {forecast.target_beta:g}. By {basis}; probability of failure "
        beta += f"{_beta_period(forecast)}: {pf_text(forecast.pf, forecast.beta_bound)}"
        if forecast.beta_error is not None:
            beta += f"; sampling error {forecast.beta_error:.3f}"
        yield "Beta", forecast.beta_text, f"{beta}."
    if (similar := forecast.similar or 1) > 1:
        remark = "Beta and the life are for the first of them to fail. They share their load and "
        yield "Stands for", f"{similar:,} details", f"{remark}material, and each has its own flaw."
    else:
        yield "Stands for", "one detail", "Of many like it, the first would fail sooner."
    if forecast.median_critical_mm is not None and forecast.critical_limit:
        words = critical_words(forecast.median_critical_mm, forecast.critical_limit)
        size, _, limit = words.partition(", ")
        yield "Critical size", size, f"The median, {limit}."
    if bending := forecast.bending:
        remark = f"Target {bending.target_beta:g}; {bending.uncracked_beta:.2f} with no crack. "
        remark += f"It is {BENDING_PERIOD}. " + sentence(f"{forecast.governs} governs")
        yield "Beta in bending", f"{bending.beta:.2f}", remark
    due, remark = cells.inspection_cell(detail), ""
    if detail.growths and (without := forecast.without_last_inspection):
        then = due_words(without.next_inspection, detail.bridge_period.last_day, day_words)
        last = forecast.last_counted_inspection
        remark = f"Without the entry of {day_words(last.date)}: " if last else ""
        remark += f"beta {without.beta_text} {_beta_period(without)}, and {then}."
    if forecast.remaining_life_basis in ("sn", "miner"):
        remark = f"With no crack model, a no-find does not move the end of its life. {remark}"
    if due.note:
        remark = f"{sentence(due.note)} {remark}"
    yield "Next inspection", due.text, remark
    parts = forecast.damage_measured, forecast.damage_before_monitoring, forecast.damage_in_gaps
    measured, before, in_gaps = map(damage_text, parts)
    remark = f"Recorded {measured}; estimated {before} before monitoring and {in_gaps} in gaps."
    if forecast.damage < 1 and detail.growths:
        remark += f" It reaches 1 in {years_words(forecast.miner_life_years)}."
    yield "Damage sum", damage_text(forecast.damage), remark
    traffic = forecast.traffic
    remark = f"{traffic.source.capitalize()}; growth {growth_words(traffic.growth)} a year ahead, "
    remark += f"and {growth_words(traffic.past_growth or 0)} over {traffic.age_years:.0f} years "
    remark += (
        f"before. The true load may be {traffic.damage_load_bound:.2f} times the recorded one "
    )
    remark += f"for damage, and {traffic.beta_load_bound:.2f} for beta (95 % bounds)."
    yield "Traffic", f"{traffic.trains_per_day:.4g} trains a day", remark
    if shares := forecast.drivers:
        yield "Main driver", next(iter(shares)), f"Shares in failure: {drivers_text(shares)}."


def _beta_period(figures: ForecastAssessment | WithoutLastInspection) -> str:
    start = figures.beta_counted_from
    return f"since {day_words(start)}" if start else "to date"


def _inspections(inspections: Sequence[InspectionSummary]) -> Table:
    def row(inspection: InspectionSummary) -> list[str]:
        skipped = {"id", "detail", "date", "result", "recorded", "withdrawn", "note"}
        used = inspection.model_dump(exclude=skipped)
        if inspection.result == "no-find" and inspection.method and inspection.pod is None:
            curve = DETECTION_CURVES[inspection.method]
            used |= {"pod": {"median_mm": curve.median_mm, "slope": curve.slope}}
        result = _RESULTS[inspection.result]
        return [day_words(inspection.date), result, value_words(used), inspection.note or ""]

    columns = [Column("Date"), Column("Result", 1.25), Column("As used", 2.6), Column("Note", 1.8)]
    return table(columns, map(row, inspections))


def _growths(growths: Sequence[GrowthSummary]) -> Table:
    def row(growth: GrowthSummary) -> list[Cell]:
        failure = growth.years_to_failure
        texts = [growth.label, life_words(growth.remaining_life_years)]
        for years in (failure.p05, failure.p50, failure.p95):
            texts.append(years_words(years) if years else "already")
        return [Cell(text, strong=growth.as_set) for text in texts]

    failed = (f"{share} have failed in" for share in ("5 %", "Half", "95 %"))
    columns = [Column("Growth a year"), *figure_columns("Remaining life", *failed)]
    return table(columns, map(row, growths))


def _betas(forecast: ForecastAssessment) -> Table:
    rows = [row for row in forecast.reliability if row.years_ahead in _YEARS_AHEAD]
    body = [
        [f"Cumulative, {_beta_period(forecast)}", *(row.beta_text for row in rows)],
        ["Annual, over 12 months", *(row.annual_beta_text for row in rows)],
    ]
    if forecast.bending:
        bending = (row for row in forecast.bending.reliability if row.years_ahead in _YEARS_AHEAD)
        body.append(["In bending", *(f"{row.beta:.2f}" for row in bending)])
    years = figure_columns(*(str(row.years_ahead) for row in rows))
    return table([Column("Years ahead", 3.4), *years], body)


def _verification(checks: ForecastVerification, *, has_crack: bool) -> Iterator[PageBlock]:
    yield Heading("Check on the S-N curve")
    if has_crack:
        yield Paragraph("This check is for a detail with no crack.", "A crack has been found.")
    spans, life = {"To date": checks.to_date}, checks.design_life
    # That it held in the past says nothing of today.
    if not life.is_over:
        spans["Design life"] = life
    headings = ("Damage", "Equiv. range, MPa", "Utilisation", "Result")
    yield table(
        [Column("Time", 1.4), *figure_columns(*headings)],
        (
            [
                f"{name}, {check.years:.4g} years",
                damage_text(check.damage),
                f"{check.equivalent_range_mpa:.1f}",
                f"{check.utilisation:.2f}",
                Cell("holds" if check.holds else "does not hold", strong=not check.holds),
            ]
            for name, check in spans.items()
        ),
    )
    if life.is_over:
        yield Paragraph(f"The design life of {life.years:g} years has passed.", small=True)
    yield Paragraph(
        "Utilisation = load factor × equivalent range at 2 million cycles / design strength. The "
        f"load factor is {checks.gamma_ff:g}, and the design strength "
        f"{checks.design_strength_mpa:.4g} MPa after a partial factor of {checks.gamma_mf:g}"
        ". Every damage sum holds these factors; beta and h(w) do not.",
        small=True,
    )


def _past_traffic(periods: Sequence[PastPeriodSummary]) -> Iterator[PageBlock]:
    if not periods:
        return
    yield Heading("Traffic before monitoring, as given in the inputs")
    columns = [Column("From"), Column("To"), Column("Trains", 2)]
    yield table(
        [*columns, *figure_columns("Trains a day", "Damage")],
        (
            [
                *(day_words(period.start), day_words(period.end)),
                "like those recorded" if period.mix == "measured" else period.mix,
                *(f"{period.trains_per_day:.4g}", damage_text(period.damage)),
            ]
            for period in periods
        ),
    )


def _average_train(analysis: Analysis) -> Iterator[PageBlock]:
    effects, trains = analysis.history.effects, len(analysis.history.passages)
    exponent = analysis.settings.resistance().exponent
    ranges_mpa, counts = range_classes(effects.cycles, _RANGE_CLASSES, exponent)
    yield Heading("The average train")
    yield table(
        [Column("Range, MPa", 1.8), *figure_columns(*(f"{value:.4g}" for value in ranges_mpa))],
        [["Cycles a train", *(f"{value / trains:.4g}" for value in counts)]],
    )
    yield Paragraph(
        f"After any mean-stress rule. Each class stands at the range that keeps its h(w), so the "
        f"table gives the mean h(w) of {effects.h.mean():.4g} at m = {exponent:g}. The mean damage "
        f"of a train is {effects.damage.mean():.3e}, from the single cycles.",
        small=True,
    )
