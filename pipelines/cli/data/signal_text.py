"""What `shm signal` prints. The JSON has every row; this has as many as can be read."""

import math
import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from heapq import nlargest

from connectors.formats.grouping import grouped
from connectors.times import brief, duration
from pipelines.cli.output import print_records, say, warn
from pipelines.studies.signal.result import DetailSignal, Signal, SignalPassage, Span, Threshold
from shm.arrays import SECOND_NS
from shm.formatting import count, number_text
from shm.notices import Notice

_MOST_PASSAGES, _MOST_ALIKE = 20, 3


def print_signal(result: Signal, command: str, period: list[str]) -> None:
    """Print the details, passages and faults. `command` and `period` are as they were typed."""
    shown = result.period
    ends = (brief(ns) for ns in (shown.start_ns, shown.end_ns))
    span = " to ".join(ends) if shown.start else f"{shown.start_s:g} to {shown.end_s:.6g} s"
    say(f"{result.title}: {span}\n")
    print_records(map(_detail_row, result.details))
    _print_passages(result.details)
    if faults := list(_fault_rows(result.details)):
        say()
        print_records(faults, labels=4)
    for paragraph in [*result.advice, *_zoom(result, command, period)]:
        say(f"\n{paragraph}")
    if result.bridge_file_lines:
        file = f"bridges/{result.bridge}.toml" if result.bridge else "the bridge file"
        say(f"\nTo keep what was tried, write this at the top of {file}, and ingest again:")
        say("\n".join(f"  {line}" for line in result.bridge_file_lines))
        say("Where the file has such a key or a [detection] table already, set it there.")


def warn_briefly(warnings: Sequence[Notice]) -> None:
    """Say the first few warnings of each code, since many gauges give many alike."""
    for alike in grouped(dict.fromkeys(warnings), lambda warning: warning.code):
        shown = alike if len(alike) <= _MOST_ALIKE + 1 else alike[:_MOST_ALIKE]
        more = len(alike) - len(shown)
        warn([*shown, *([f"and {more} more like that; --json has them all"] if more else [])])


def _detail_row(detail: DetailSignal) -> dict[str, str]:
    qualities = Counter(passage.quality for passage in detail.passages)
    ranges_mpa = [passage.measured_range_mpa for passage in detail.passages]
    return {
        "detail": detail.detail,
        "recorded": duration(detail.recorded_s * SECOND_NS),
        "left out": duration(detail.left_out_s * SECOND_NS) if detail.left_out_s else "-",
        "threshold,\nMPa": _threshold_text(detail.threshold),
        "passages": f"{len(detail.passages)}",
        "not\nsound": f"{len(detail.passages) - qualities['sound']}",
        "largest\nrange, MPa": number_text(max(ranges_mpa, default=None), ".1f"),
        "too\nfaint": f"{len(detail.faint_events)}",
        "faults": f"{len(detail.faults)}",
    }


def _threshold_text(threshold: Threshold | None) -> str:
    if threshold is None:
        return "-"
    ends = (f"{round(mpa, 2):.3g}" for mpa in (threshold.lowest_mpa, threshold.highest_mpa))
    return " to ".join(dict.fromkeys(ends))


def _print_passages(details: Sequence[DetailSignal]) -> None:
    def interest(passage: SignalPassage) -> tuple[bool, bool, float]:
        return passage.quality != "sound", bool(passage.flags), passage.measured_range_mpa

    total = sum(len(detail.passages) for detail in details)
    each = total if total <= _MOST_PASSAGES else max(_MOST_PASSAGES // len(details), 1)
    rows = [
        _passage_row(detail.detail, passage)
        for detail in details
        for passage in sorted(nlargest(each, detail.passages, interest), key=lambda p: p.start_ns)
    ]
    if rows:
        say()
        print_records(rows, labels=4)
    if len(rows) < total:
        say(
            f"These are {len(rows)} of {count(total, 'passage')}: each detail's faulty or flagged "
            "ones first, then its largest. --json has them all."
        )


def _passage_row(detail: str, passage: SignalPassage) -> dict[str, str]:
    return {
        "detail": detail,
        "passage from": _start(passage),
        "quality": ", ".join(dict.fromkeys([passage.quality, passage.look])),
        "flags": " ".join(passage.flags) or "-",
        "lasts": duration(passage.end_ns - passage.start_ns),
        "largest\nrange, MPa": f"{passage.measured_range_mpa:.1f}",
        "baseline,\nMPa": f"{passage.baseline_mpa:z.1f}",
    }


def _fault_rows(details: Sequence[DetailSignal]) -> Iterator[dict[str, str]]:
    for detail in details:
        for alike in grouped(detail.faults, lambda fault: (fault.gauge, fault.kind)):
            yield {
                "detail": detail.detail,
                "gauge": alike[0].gauge or "-",
                "first at": _start(alike[0]),
                "fault": f"{alike[0].kind}: {alike[0].meaning}",
                "times": f"{len(alike)}",
            }


def _start(span: Span) -> str:
    return brief(span.start_ns) if span.start else f"{span.start_s:.1f} s"


def _zoom(result: Signal, command: str, period: list[str]) -> Iterator[str]:
    """Say how to look closer: at the detail with the most faults, or else the largest passage."""

    def interest(detail: DetailSignal) -> tuple[int, float]:
        largest = detail.largest_passage
        return len(detail.faults), largest.measured_range_mpa if largest else 0.0

    detail = max(result.details, key=interest)
    words = ["--detail", detail.detail] if len(result.details) > 1 else []
    if view := detail.outlines.close_up:
        start_ns, end_ns = view.start_ns, view.end_ns + SECOND_NS - 1
        ends = [brief(ns) for ns in (start_ns, end_ns)]
        if not result.timescale.has_dates:
            ends = [f"{math.floor(result.timescale.seconds(ns))}" for ns in (start_ns, end_ns)]
        words += ["--from", ends[0], "--to", ends[1]]
    elif words:
        words += period
    if words:
        yield f"To look closer: {command} {shlex.join(words)}"
