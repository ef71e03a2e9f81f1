"""A calibration and weighed trains, as tables for people."""

from typing import Any

from pipelines.cli.output import print_table, say

_BOGIES = (
    "Single axles cannot be told apart here, so a load may be a whole bogie.\n"
    "As one load, a bogie overstates the stress in a short member."
)
_BLUNT = (
    "These lines are too wide to tell bogies apart either. The gross weight holds, but a single\n"
    "load does not, nor the stress in a member that is shorter than the gauged one."
)


def tally(listed: dict[str, Any]) -> str:
    text = f"{len(listed['trains'])} train(s) weighed, {len(listed['not_weighed'])} not"
    if count := listed.get("bwim_records"):
        text += f", besides {count} whose B-WIM record counts instead"
    return text


def print_calibration(document: dict[str, Any]) -> None:
    print_table(
        (
            *("known train", "direction", "speed,\nkm/h", "gross,\nkN", "residual,\n%"),
            *("weighed back,\nkm/h", "weighed back,\nkN"),
        ),
        (
            (
                f"{train['passage'][:19]}Z",
                f"{train['direction']}",
                f"{'fitted ' * train['speed_is_fitted']}{train['speed_kmh']:.1f}",
                f"{train['gross_kn']:.0f}",
                f"{100 * train['residual']:.1f}",
                f"{train['weighed_speed_kmh']:.1f}",
                f"{train['weighed_gross_kn']:.0f}",
            )
            for train in document["known_trains"]
        ),
    )
    say()
    print_table(
        ("detail", "peak,\nMPa per kN", "at,\nm", "misfit,\nMPa"),
        (
            (
                line["detail"],
                f"{line['peak_mpa_per_kn']:.4g}",
                f"{line['peak_at_m']:.2f}",
                f"{line['misfit_mpa']:.2f}",
            )
            for line in document["lines"]
        ),
    )
    say(
        f"\nThe lines are {document['positions_m'][-1]:.1f} m long. Loads nearer than "
        f"{document['resolution_m']:.1f} m are given as one."
    )
    if document["from"]:
        say(f"They weigh the trains from {document['from'][:19]}Z on.")
    if document["has_bogies"]:
        say(_BOGIES)
    if not document["tells_bogies_apart"]:
        say(_BLUNT)


def print_list(listed: dict[str, Any]) -> None:
    if listed["trains"]:
        print_table(
            (
                *("time", "direction", "speed,\nkm/h", "loads", "length,\nm", "gross,\nkN"),
                *("heaviest,\nkN", "residual,\n%"),
            ),
            (
                (
                    f"{train['time'][:19]}Z",
                    f"{train['direction']}",
                    f"{train['speed_kmh']:.1f}",
                    f"{len(train['loads_kn'])} {'bogies' if train['has_bogies'] else 'axles'}",
                    f"{train['length_m']:.1f}",
                    f"{train['gross_kn']:.0f}",
                    f"{max(train['loads_kn']):.0f}",
                    f"{100 * train['residual']:.1f}",
                )
                for train in listed["trains"]
            ),
        )
        say()
    for train in listed["not_weighed"]:
        say(f"{train['time'][:19]}Z  not weighed: {train['reason']}")
    say(f"{tally(listed)}.")
    if any(train["has_bogies"] for train in listed["trains"]):
        say(_BOGIES)


def print_train(listed: dict[str, Any]) -> None:
    (train,) = listed["trains"]
    spacings = [*(f"{spacing_m:.2f}" for spacing_m in train["spacings_m"]), ""]
    print_table(
        ("bogie" if train["has_bogies"] else "axle", "load, kN", "to the next, m"),
        (
            (f"{row + 1}", f"{load_kn:.0f}", spacings[row])
            for row, load_kn in enumerate(train["loads_kn"])
        ),
    )
    say(f"\nThe gross weight is uncertain by {100 * train['uncertainty']:.1f} %.\n")
    print_list(listed)
