"""Why nothing may have been found, and what to try."""

from collections.abc import Callable, Iterator, Sequence

from connectors.times import duration
from pipelines.studies.signal.result import DetailSignal, SignalPassage
from shm.arrays import SECOND_NS
from shm.formatting import count, listed
from shm.strain.movement import LEAST_THRESHOLD_MPA

# A swing stands out if it is this many times that of the quiet signal.
_STANDS_OUT = 4.0
_MOST_NAMED = 8


def advice_on(details: Sequence[DetailSignal], gate_mpa: float, *, is_file: bool) -> Iterator[str]:
    def those(test: Callable[[DetailSignal], object]) -> list[DetailSignal]:
        return [detail for detail in details if test(detail)]

    if gone := those(lambda detail: detail.not_kept_s):
        longest_s = max(detail.not_kept_s for detail in gone)
        yield (
            f"{_names(gone)}: the store no longer keeps the samples of "
            f"{'up to ' if len(gone) > 1 else ''}{duration(longest_s * SECOND_NS)} of this period, "
            "which is hatched. It has the baseline there, and each passage's lowest and highest "
            "stress. A waveform that it keeps is cleaned already. `shm signal FILE --bridge "
            "BRIDGE` draws all of a logger's file."
        )
    if unknown := those(lambda detail: detail.recorded_s and not detail.threshold):
        yield (
            f"{_names(unknown)}: the threshold followed the noise of samples that are no longer "
            f"kept. It was {LEAST_THRESHOLD_MPA:g} MPa or more."
        )
    if gated := those(lambda detail: any(map(_has_no_cycles, detail.passages))):
        yield (
            f"{_names(gated)}: some passages swing by less than gate_mpa, {gate_mpa:g} MPa, and so "
            "have no cycles. If they are traffic, lower that too; --gate tries it on a file."
        )
    if faint := {d.detail: d.faint_summary for d in details if d.faint_summary}:
        threshold_mpa = min(summary.threshold_mpa for summary in faint.values())
        least_mpa = min(summary.gate_mpa for summary in faint.values())
        events = count(sum(summary.events for summary in faint.values()), "event")
        yield (
            f"{listed(list(faint), _MOST_NAMED)}: {events} stayed under the threshold, and did "
            f"not count. If that is traffic, try --threshold {threshold_mpa:g}"
            + (f" --gate {least_mpa:g}" if least_mpa < gate_mpa else "")
            + ("." if is_file else " on a logger's file.")
        )
    reasons: dict[str, list[DetailSignal]] = {}
    for detail in those(lambda detail: not (detail.passages or detail.faint_events)):
        reasons.setdefault(_reason(detail), []).append(detail)
    for reason, empty in reasons.items():
        swings_mpa = [detail.largest_swing_mpa or 0.0 for detail in empty]
        text = reason.format(largest=f"{max(swings_mpa):.2g}", half=f"{max(swings_mpa) / 2:.1g}")
        if reason == _UNDER_THRESHOLD and not is_file:
            text += " on a logger's file"
        yield f"{_names(empty)}: no passage was found. {text}."


_UNDER_THRESHOLD = (
    "The signal swings by up to {largest} MPa, which is under the threshold. If that is traffic, "
    "check the unit, and try --threshold {half}"
)


def _has_no_cycles(passage: SignalPassage) -> bool:
    return passage.quality == "sound" and passage.is_measured and not passage.measured_range_mpa


def _reason(detail: DetailSignal) -> str:
    largest_mpa, quiet_mpa = detail.largest_swing_mpa, detail.quiet_swing_mpa
    if not detail.recorded_s:
        return "Nothing was recorded in this period"
    if detail.faults:
        return "The signal has faults, which may hide trains; check the gauge and its cable"
    if largest_mpa is None or quiet_mpa is None or detail.not_kept_s:
        return "If trains passed, draw the logger's file, and try a lower --threshold on it"
    if detail.threshold and largest_mpa > detail.threshold.highest_mpa:
        return "Its only swings over the threshold belong to passages outside this period"
    if largest_mpa > _STANDS_OUT * quiet_mpa:
        return _UNDER_THRESHOLD
    return (
        "The signal swings by {largest} MPa at most, and no swing stands out from the rest. If a "
        "train passed, check the column, the unit and the gauge"
    )


def _names(details: Sequence[DetailSignal]) -> str:
    return listed([detail.detail for detail in details], _MOST_NAMED)
