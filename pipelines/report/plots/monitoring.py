"""Panels over calendar time: trains, coverage and measured damage."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from connectors.times import to_datetime
from pipelines.report.plots.canvas import BLUE, LIGHT_BLUE, RED, plain
from pipelines.report.plots.inset import LONGEST_LABEL
from shm.arrays import DAY_NS, Floats, Ints
from shm.intervals import as_spans, length_until

_MOST_BARS, _MOST_SPANS = 120, 400


def draw_trains(axes: Axes, starts_ns: Ints, covered_ns: Ints, span: Ints, timezone: str) -> None:
    """Draw trains a day. Longer bars than a day are rates over their covered time."""
    days = int(np.ceil((span[1] - span[0]) / DAY_NS - 0.05)) or 1
    step = 1 if days <= _MOST_BARS else 7 * int(np.ceil(days / 7 / _MOST_BARS))
    edges_ns = span[0] + DAY_NS * np.arange(0, days + step, step)
    trains = np.diff(np.searchsorted(starts_ns, np.append(edges_ns[:-1], span[1]))).astype(float)
    if step > 1:
        trains /= np.maximum(np.diff(length_until(covered_ns, edges_ns)) / DAY_NS, 1)
    axes.stairs(trains, edges_ns / DAY_NS, fill=True, facecolor=LIGHT_BLUE, edgecolor=BLUE, lw=0.6)
    axes.set_ylabel("trains a day" if step == 1 else "trains a covered day")
    _date_axis(axes, span, timezone)


def draw_coverage(
    axes: Axes,
    covered_ns: Mapping[str, Ints],
    faults_ns: Mapping[str, Ints],
    span: Ints,
    timezone: str,
) -> None:
    finest_ns = (span[1] - span[0]) // _MOST_SPANS
    for row, (name, spans) in enumerate(covered_ns.items()):
        spans = as_spans(np.clip(spans, *span))
        whole = [(span[0] / DAY_NS, (span[1] - span[0]) / DAY_NS)]
        axes.broken_barh(whole, (row - 0.3, 0.6), fc="white", ec="#999999", lw=0.4, label="no data")
        # Gaps that are too short to see are closed, or years of them would weigh down the file.
        if len(spans) > _MOST_SPANS:
            spans = as_spans(spans + np.array([0, finest_ns]))
            spans[:, 1] -= finest_ns
        bars = [(start / DAY_NS, (stop - start) / DAY_NS) for start, stop in spans.tolist()]
        axes.broken_barh(bars, (row - 0.3, 0.6), fc=LIGHT_BLUE, ec=BLUE, lw=0.4, label="covered")
        if len(starts_ns := faults_ns[name]):
            marks = np.unique(np.maximum(starts_ns, span[0]) // max(finest_ns, 1)) * finest_ns
            axes.plot(marks / DAY_NS, [row] * len(marks), "x", color=RED, label="fault begins")
    axes.set_yticks(range(len(covered_ns)), [plain(name[:LONGEST_LABEL]) for name in covered_ns])
    axes.set_ylim(len(covered_ns) - 0.5, -0.5)
    axes.grid(visible=False)
    _date_axis(axes, span, timezone)


def draw_measured_damage(
    axes: Axes, starts_ns: Ints, damage: Floats, span: Ints, timezone: str
) -> None:
    times_ns, sums = [span[0], *starts_ns, span[1]], np.cumsum([0, *damage, 0])
    axes.step(np.array(times_ns) / DAY_NS, sums, where="post", color=BLUE, label="recorded")
    axes.set(ylabel="damage", ylim=(0, None))
    axes.yaxis.set_major_formatter("{x:.2g}")
    axes.yaxis.labelpad = 1
    _date_axis(axes, span, timezone)


def _date_axis(axes: Axes, span: Ints, timezone: str) -> None:
    zone = to_datetime(0, timezone).tzinfo
    locator = AutoDateLocator(zone, minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
    formats = ["%Y", "%b %Y", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"]
    at_edges = ["", "%b %Y", "%d %b", "%d %b", "%H:%M", "%H:%M:%S"]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(
        ConciseDateFormatter(locator, zone, formats, None, at_edges, show_offset=False)  # type: ignore[no-untyped-call]
    )
    axes.set_xlim(span[0] / DAY_NS, max(span[1], span[0] + DAY_NS // 1440) / DAY_NS)
