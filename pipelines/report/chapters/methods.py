"""The last chapter: the rules and methods, and how to make the same report again."""

import shlex
from collections.abc import Iterator

from pipelines.assess.reasons import LABELS, PLANNING_YEARS, State
from pipelines.report.contents.gather import ReportRequest
from pipelines.report.contents.results import ReportContents
from pipelines.report.layout.blocks import Cell, Heading, PageBlock, Paragraph, bullets, facts
from shm.formatting import listed
from shm.traffic.enough_data import LEAST_TRAINS

_STATES: dict[State, str] = {
    "act": "A beta is below its target, an inspection is due, a found crack counts as failure or "
    "has no forecast, a critical alert on the structure is open, or with no crack model the "
    "damage sum has reached 1.",
    "unknown": "There is no forecast: no data, too little of it, inputs that cannot be used, "
    "or too few samples to show the target. This says nothing in the detail's favour.",
    "plan": f"A limit is reached within {PLANNING_YEARS} years, a crack is not repaired, a warning "
    "on the structure is open, or the damage sum has reached 1 while the crack model's beta holds.",
    "provisional": f"Within target, but on under {LEAST_TRAINS} trains or four weeks of data, "
    "with over a tenth of the trains faulty, with no data for a year, with no opening date, "
    "with an open alert on the gauges, or only because doubtful passages are left out or a "
    "setting is left to its default.",
    "ok": "None of the above.",
}
_METHODS = {
    "The period.": "Damage, beta and lives are as of its end, and rest on all data and inspections "
    "up to then. Traffic, coverage, faults, alerts, the train's trace and the rainflow matrix are "
    "of the period alone. All are worked out under today's inputs.",
    "Stress.": "Each train is one passage, found in the strain record or calculated from its axle "
    "loads and an influence line, and counts once where both tell of it. Stress at the detail = "
    "stress factor × (gauge − baseline) + dead load.",
    "Cycles.": "Rainflow counting (ASTM E1049) of each passage, with its residue closed as if it "
    "repeated. Ranges under the gate are dropped. The mean-stress rule of the inputs, if any, "
    "comes next; Goodman's is range / (1 − mean / ultimate strength).",
    "Damage.": "Miner's sum, D = Σ cycles / N(range), on the curve as listed with the inputs. "
    "h(w) = Σ cycles × range^m over one train. Its kernel density works on ln h, and keeps "
    "the mean.",
    "Traffic.": "The rate is trains over covered time, unless it is given. It grows as "
    "(1 + growth)^years from the middle of that time, and by past_growth before it. Gaps and "
    "the future have the recorded mix of trains; so has the past, unless the inputs give its "
    "periods. A short record adds a lognormal factor on the load, with the bound that is stated.",
    "Crack growth.": "da/dN = C (Y(a) × range × √(πa))^m, integrated from the initial to the "
    "critical size, under each period's own average train, after Marques et al. (2018), Fatigue "
    "analysis of a "
    "railway bridge based on fracture mechanics and local modelling of riveted connections. With "
    "no crack model, failure is Miner's sum on a random curve reaching a random limit.",
    "Reliability.": "Beta = −Φ⁻¹(Pf), by Monte Carlo with importance sampling. Pf is cumulative: "
    "of failure between the stated day and the date. That day is the opening, or the last "
    "inspection or repair that rules out an earlier failure. Inspections weight the samples by "
    "Bayes' rule; a note of survival counts for nothing. "
    "Annual beta is over the next 12 months. A sign > or < marks a bound. Sampling errors are one "
    "standard error, and say nothing of how good the inputs are.",
    "Limits.": "Only fatigue of the listed details is assessed: not corrosion, bearings, static "
    "strength or other members. The results hold only as far as the inputs do. A calculated "
    "inspection date does not replace routine inspections, nor this report the judgement of an "
    "engineer.",
}


def methods_chapter(
    report: ReportContents, request: ReportRequest, *, brief: bool
) -> Iterator[PageBlock]:
    yield Heading("Methods", 1)
    yield bullets(Paragraph(text, lead) for lead, text in _METHODS.items())
    yield Heading("States")
    yield facts(
        ([Cell(LABELS[state], state=state), text] for state, text in _STATES.items()), 1, 4.6
    )
    yield Paragraph(
        "The first that applies holds. Within a state, the detail that reaches a limit first is "
        "the more urgent; of those past one, a found crack, and then the beta furthest below its "
        "target.",
        small=True,
    )
    yield Heading("To make this report again")
    inputs = (detail.assessment for detail in report.details if detail.assessment)
    samplings = sorted({f"{used.samples:,} samples, seed {used.seed}" for used in inputs})
    rows = [
        ("Program", f"shm {report.version}"),
        ("Monte Carlo", listed(samplings, 9) if samplings else "not run"),
        ("Command", _command(report, request, brief=brief)),
    ]
    yield facts(rows, 1, 4.6)
    yield Paragraph(
        "The same store, inputs, version and period give the same figures. With --json they come "
        "in full precision, and shm export BRIDGE cycles gives every counted cycle.",
        small=True,
    )


def _command(report: ReportContents, request: ReportRequest, *, brief: bool) -> str:
    flags = {
        "--from": request.since,
        "--to": request.until or report.period.last_day,
        "--samples": request.samples,
        "--seed": request.seed,
    }
    words = ["shm", "report", *([] if report.is_network else [report.bridges[0].bridge])]
    words += [str(word) for flag in flags.items() if flag[1] is not None for word in flag]
    return shlex.join([*words, *(["--brief"] if brief else []), "--out", "report.pdf"])
