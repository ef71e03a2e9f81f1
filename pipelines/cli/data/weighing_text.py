"""A calibration and weighed trains, as tables for people."""

from collections import defaultdict
from typing import TYPE_CHECKING

from pipelines.cli.output import print_records, say
from shm.formatting import count, percent

if TYPE_CHECKING:
    from pipelines.ingest.weighing.results import CalibrationSummary, WeighedTrains

_TIME = "%Y-%m-%dT%H:%M:%SZ"
_BOGIES = (
    "Single axles cannot be told apart here, so a load may be a whole bogie.\n"
    "Before it loads an influence line, it is split into axles as trains.bogies says."
)
_UNCERTAINTY = (
    "± is one standard uncertainty: expect about 1 weight in 20 to be off by over twice that.\n"
    "An error in the known trains' loads comes on top."
)
_PARTS = {
    "speed": "the fitted speed",
    "amplification": "dynamic amplification",
    "fit": "the misfit",
    "gauges": "the gauges' proportions",
    "direction": "a direction with no known train",
    "known_trains": "the known trains, as weighed back",
}
_TOO_WIDE = (
    "These lines are too wide to tell bogies apart either. The gross weight holds, but a single\n"
    "load does not, nor the stress in a member that is shorter than the gauged one."
)


def tally(weighed: "WeighedTrains") -> str:
    text = f"{count(len(weighed.trains), 'train')} weighed, {len(weighed.not_weighed)} not"
    if weighed.bwim_records:
        text += f", besides {weighed.bwim_records} whose B-WIM record counts instead"
    return text


def print_calibration(summary: "CalibrationSummary") -> None:
    print_records(
        {
            "known train": f"{train.passage:{_TIME}}",
            "direction": f"{train.direction}",
            "speed,\nkm/h": f"{'fitted ' if train.speed_is_fitted else ''}{train.speed_kmh:.1f}",
            "gross,\nkN": f"{train.gross_kn:.0f}",
            "residual,\n%": f"{100 * train.residual:.1f}",
            "weighed back,\nkm/h": f"{train.weighed_speed_kmh:.1f}",
            "weighed back,\nkN": f"{train.weighed_gross_kn:.0f}",
        }
        for train in summary.known_trains
    )
    say()
    print_records(
        {
            "detail": line.detail,
            "peak,\nMPa per kN": f"{line.peak_mpa_per_kn:.4g}",
            "at,\nm": f"{line.peak_at_m:.2f}",
            "misfit,\nMPa": f"{line.misfit_mpa:.2f}",
        }
        for line in summary.lines
    )
    say(
        f"\nThe lines are {summary.positions_m[-1]:.1f} m long. Loads nearer than "
        f"{summary.resolution_m:.1f} m are given as one."
    )
    if summary.since:
        say(f"They weigh the trains from {summary.since:{_TIME}} on.")
    if summary.has_bogies:
        say(_BOGIES)
    if not summary.tells_bogies_apart:
        say(_TOO_WIDE)


def print_list(weighed: "WeighedTrains") -> None:
    if weighed.trains:
        print_records(
            {
                "time": f"{train.time:{_TIME}}",
                "direction": f"{train.direction}",
                "speed,\nkm/h": f"{train.speed_kmh:.1f}",
                "loads": f"{len(train.loads_kn)} {'bogies' if train.has_bogies else 'axles'}",
                "length,\nm": f"{train.length_m:.1f}",
                "gross,\nkN": f"{train.gross_kn:.0f}",
                "±,\n%": f"{100 * train.uncertainty:.1f}",
                "heaviest,\nkN": f"{max(train.loads_kn):.0f}",
                "residual,\n%": f"{100 * train.residual:.1f}",
            }
            for train in weighed.trains
        )
        say()
    _print_warnings(weighed)
    for train in weighed.not_weighed:
        say(f"{train.time:{_TIME}}  not weighed: {train.reason}")
    say(f"{tally(weighed)}.")
    if weighed.trains:
        say(_UNCERTAINTY)
    if any(train.has_bogies for train in weighed.trains):
        say(_BOGIES)


def _print_warnings(weighed: "WeighedTrains") -> None:
    """Print each text once, with its train's time or the number of its trains."""
    times: dict[str, list[str]] = defaultdict(list)
    for train in weighed.trains:
        for warning in train.warnings:
            times[warning].append(f"{train.time:{_TIME}}")
    for text, own in times.items():
        say(f"{own[0] if len(own) == 1 else count(len(own), 'train')}  warning: {text}")


def print_train(weighed: "WeighedTrains") -> None:
    (train,) = weighed.trains
    spacings = [*(f"{spacing_m:.2f}" for spacing_m in train.spacings_m), ""]
    kind = "bogie" if train.has_bogies else "axle"
    print_records(
        {kind: f"{row + 1}", "load, kN": f"{load_kn:.0f}", "to the next, m": spacings[row]}
        for row, load_kn in enumerate(train.loads_kn)
    )
    say(
        f"\nThe gross weight is {train.gross_kn:.0f} ± {train.uncertainty_kn:.0f} kN. It is "
        f"uncertain by {percent(train.uncertainty, 1)}, from:"
    )
    for part, share in sorted(train.uncertainty_parts.items(), key=lambda item: -item[1]):
        if share >= 0.001:
            say(f"  {100 * share:4.1f} %  {_PARTS[part]}")
    say()
    print_list(weighed)
