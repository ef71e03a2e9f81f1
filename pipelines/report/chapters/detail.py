"""A detail's chapter: its result, what was measured, and what follows from it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from connectors.times import day_words
from pipelines.assess.results.data import InspectionSummary, open_crack
from pipelines.report.chapters import cells
from pipelines.report.chapters.inputs import value_words
from pipelines.report.chapters.pictures import forecast_pictures, measured_pictures
from pipelines.report.chapters.verification import past_traffic, verification
from pipelines.report.contents.assessed import AssessedDetail
from pipelines.report.contents.period import ReportPeriod
from pipelines.report.layout.blocks import (
    Banner,
    Block,
    Cell,
    Column,
    Heading,
    Paragraph,
    Pictures,
    Table,
    bullets,
    facts,
    table,
)
from pipelines.report.words import life_words, local
from shm.formatting import (
    LIFE_ENDS,
    beta_of,
    count,
    damage_text,
    days_words,
    drivers_text,
    growth_words,
    pf_text,
    sentence,
    years_words,
)
from shm.reliability.inspections import DETECTION_CURVES

Document = Mapping[str, Any]
_YEARS_AHEAD = (0, 1, 5, 10, 20, 30, 50, 100)
_RANGE_CLASSES = 8
_RESULTS = {"no-find": "No crack found", "crack": "Crack", "repair": "Repair", "survived": "Stood"}


@dataclass(frozen=True)
class Exhibits:
    """The parts of a chapter that need the detail's cycles and samples."""

    pictures: list[Block]
    average_train: list[Block]


def exhibits(assessed: AssessedDetail, period: ReportPeriod) -> Exhibits:
    if not len(assessed.analysis.history.selection.passages):
        return Exhibits([], [])
    blocks: list[Block] = [
        Heading("What was recorded"),
        Pictures(measured_pictures(assessed, period)),
    ]
    if pictures := forecast_pictures(assessed, period):
        blocks += [Heading("What follows from it"), Pictures(pictures)]
    return Exhibits(blocks, list(_average_train(assessed)) if assessed.analysis.forecast else [])


def detail_chapter(bridge_title: str, detail: Document, drawn: Exhibits | None) -> Iterator[Block]:
    yield Heading(detail["detail"], 1, bridge_title)
    yield Banner(
        detail["state"], detail["state_label"], " ".join([*detail["reasons"], *detail["actions"]])
    )
    if drawn is None:
        yield Paragraph(sentence(detail["error"]), "What stops the assessment:")
    else:
        yield facts(_results(detail), 1, 1.2, 3.7)
    if detail["warnings"]:
        yield Heading("Warnings")
        yield bullets(map(sentence, detail["warnings"]))
    if detail["inspections"]:
        yield Heading("Inspections")
        yield _inspections(detail)
    if drawn is None or not (document := detail["assessment"])["passages"]:
        return
    yield from drawn.pictures
    if detail["growths"]:
        yield Heading("Life by growth of traffic, from the period's end")
        yield _growths(detail)
        yield Heading("Beta ahead, with no further inspection")
        yield _betas(document)
    yield from verification(
        detail["verification"],
        has_crack=bool(open_crack([InspectionSummary(**one) for one in detail["inspections"]])),
    )
    yield from past_traffic(detail["past"])
    yield from drawn.average_train


def _results(detail: Document) -> Iterator[tuple[str, Cell, str]]:
    document, data = detail["assessment"], detail["assessment"]["data"]
    measured = damage_text(document["damage_measured"])
    if document["no_forecast"]:
        yield "Remaining life", Cell("not known", strong=True), sentence(document["no_forecast"])
        recorded = f"{measured} was recorded." if document["passages"] else "None was recorded."
        yield (
            "Damage sum",
            Cell("not known", strong=True),
            f"{recorded} The past cannot be estimated.",
        )
    else:
        yield from _forecast_results(detail)
    if data["start"]:
        first, last = (
            day_words(local(data[key], document["settings"]["timezone"]))
            for key in ("start", "end")
        )
        yield (
            "Data",
            Cell(count(document["passages"], "train"), strong=True),
            f"{days_words(data['covered_days'])} covered, from {first} to {last}; "
            f"{data['passages_damaged']} faulty, {data['passages_excluded']} excluded"
            + f", {data['passages_calculated']:,} calculated from axle loads"
            * bool(data["passages_calculated"])
            + ".",
        )


def _forecast_results(detail: Document) -> Iterator[tuple[str, Cell, str]]:
    document, traffic = detail["assessment"], detail["assessment"]["traffic"]
    life = sentence(LIFE_ENDS[document["remaining_life_basis"]][1])
    if error := document["remaining_life_error_years"]:
        life += f" Sampling error {error:.2g} years."
    yield "Remaining life", Cell(life_words(document), strong=True), life
    if document["remaining_life_basis"] != "inspection":
        basis = "crack growth" if document["reliability_basis"] == "crack" else "the S-N curve"
        beta = f"Target {document['target_beta']:g}. By {basis}; probability of failure "
        beta += pf_text(document["pf"], document["beta_bound"])
        if document["beta_error"] is not None:
            beta += f"; sampling error {document['beta_error']:.3f}"
        yield "Beta", Cell(beta_of(document), strong=True), f"{beta}."
    if bending := document["bending"]:
        yield (
            "Beta in bending",
            Cell(f"{bending['beta']:.2f}", strong=True),
            f"Target {bending['target_beta']:g}; {bending['uncracked_beta']:.2f} with no crack. "
            f"{sentence(document['governs'] + ' governs')}",
        )
    due, remark = cells.inspection_cell(detail), ""
    if detail["growths"] and (without := document["without_last_inspection"]):
        then = without["next_inspection"]
        remark = f"Without the last inspection: beta {beta_of(without)}, "
        remark += f"due {day_words(then)}." if then else "no date."
    if document["reliability_basis"] == "sn" and not document["next_inspection"]:
        remark = "With no crack model, no inspection can be credited or dated."
        if document["years_to_target"] != 0:
            remark += f" Beta falls to its target in {years_words(document['years_to_target'])}."
    elif due.note:
        remark = f"{sentence(due.note)} {remark}"
    yield "Next inspection", Cell(due.text, strong=True), remark
    parts = (
        damage_text(document[f"damage_{key}"])
        for key in ("measured", "before_monitoring", "in_gaps")
    )
    damage = "Recorded {}; estimated {} before monitoring and {} in gaps.".format(*parts)
    if document["damage"] < 1 and detail["growths"]:
        damage += f" It reaches 1 in {years_words(document['miner_life_years'])}."
    yield "Damage sum", Cell(damage_text(document["damage"]), strong=True), damage
    yield (
        "Traffic",
        Cell(f"{traffic['trains_per_day']:.4g} trains a day", strong=True),
        f"{traffic['source'].capitalize()}; growth {growth_words(traffic['growth'])} a year over "
        f"{traffic['age_years']:.1f} years; CoV of the load {traffic['load_cov']:.3f}.",
    )
    if shares := document["drivers"]:
        yield (
            "Main driver",
            Cell(next(iter(shares)), strong=True),
            f"Shares in failure: {drivers_text(shares)}.",
        )


def _inspections(document: Document) -> Table:
    def row(one: Document) -> list[str]:
        skipped = ("id", "detail", "date", "result", "recorded", "withdrawn", "note")
        entered = {key: value for key, value in one.items() if key not in skipped}
        if one["result"] == "no-find" and "pod" not in one:
            curve = DETECTION_CURVES[one["method"]]
            entered["pod"] = {"median_mm": curve.median_mm, "slope": curve.slope}
        return [
            day_words(one["date"]),
            _RESULTS[one["result"]],
            value_words(entered),
            one.get("note", ""),
        ]

    columns = [Column("Date"), Column("Result", 1.25), Column("As used", 2.6), Column("Note", 1.8)]
    return table(columns, map(row, document["inspections"]))


def _growths(detail: Document) -> Table:
    headings = (
        "Remaining life",
        "5 % have failed in",
        "Half have failed in",
        "95 % have failed in",
    )
    return table(
        [Column("Growth a year"), *(Column(heading, right=True) for heading in headings)],
        (
            [
                Cell(text, strong=one["as_set"])
                for text in (
                    growth_words(one["growth"]) + " (as set)" * one["as_set"],
                    life_words(one),
                    *(
                        years_words(years) if years != 0 else "already"
                        for years in one["years_to_failure"].values()
                    ),
                )
            ]
            for one in detail["growths"]
        ),
    )


def _betas(document: Document) -> Table:
    def ahead(rows: list[Document]) -> list[Document]:
        return [row for row in rows if row["years_ahead"] in _YEARS_AHEAD]

    rows = ahead(document["reliability"])
    body = [
        ["Cumulative", *map(beta_of, rows)],
        ["Annual", *(beta_of(row, "annual_") for row in rows)],
    ]
    if bending := document["bending"]:
        body.append(
            ["In bending", *(f"{row['beta']:.2f}" for row in ahead(bending["reliability"]))]
        )
    return table(
        [
            Column("Years ahead", 1.8),
            *(Column(str(row["years_ahead"]), right=True) for row in rows),
        ],
        body,
    )


def _average_train(assessed: AssessedDetail) -> Iterator[Block]:
    assessment = assessed.analysis
    effects, trains = assessment.history.effects, len(assessment.history.passages)
    exponent = assessment.bridge.settings.details[assessment.detail].resistance().exponent
    cycles = effects.cycles
    edges = np.linspace(0, cycles.max_range, _RANGE_CLASSES + 1)
    counts, _ = np.histogram(cycles.ranges, edges, weights=cycles.counts)
    sums, _ = np.histogram(cycles.ranges, edges, weights=cycles.counts * cycles.ranges**exponent)
    filled = counts > 0
    ranges_mpa = (sums[filled] / counts[filled]) ** (1 / exponent)
    yield Heading("The average train")
    yield table(
        [Column("Range, MPa", 1.8), *(Column(f"{value:.4g}", right=True) for value in ranges_mpa)],
        [["Cycles a train", *(f"{value / trains:.4g}" for value in counts[filled])]],
    )
    yield Paragraph(
        f"After any mean-stress rule. Each class stands at the range that keeps its h(w), so the "
        f"table gives the mean h(w) of {effects.h.mean():.4g} at m = {exponent:g}. The mean damage "
        f"of a train is {effects.damage.mean():.3e}, from the single cycles.",
        small=True,
    )
