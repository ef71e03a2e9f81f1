"""What stands on a signal's panel: lanes of passages and faults, shading and the threshold."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from pipelines.report.plots.canvas import BLUE, GREEN, GREY, ORANGE, PURPLE, RED
from pipelines.studies.signal.result import (
    CALCULATED,
    NOT_COUNTED,
    DetailSignal,
    Span,
    Timescale,
    View,
)
from shm.arrays import DAY_NS, SECOND_NS, Floats, Ints
from shm.formatting import count
from shm.intervals import as_spans, time_of, within, without
from shm.strain.movement import SLOW_SWING_S

QUALITIES = {
    "sound": (BLUE, "sound passage, as counted"),
    "damaged": (ORANGE, "damaged passage: in the measured damage only"),
    "excluded": (PURPLE, "excluded passage: it does not count"),
    NOT_COUNTED: ("#8C510A", "faulty passage: it does not count"),
    CALCULATED: (GREEN, "train with no signal, calculated from its record"),
}
THRESHOLD_LABEL = f"threshold: a smoothed swing this tall in {SLOW_SWING_S} s starts a passage"
_LANE_POINTS = 11
_FAULT_MARKERS = "xvsD^P*<>hp"
_SMALL: dict[str, Any] = {"fontsize": 8, "va": "center"}
# The share of a view under which a gap between two spans cannot be seen.
_FINEST = 1 / 1500


@dataclass(frozen=True)
class Panel:
    """One view of one detail on its axes, which are about this large."""

    axes: Axes
    detail: DetailSignal
    view: View
    scale: Timescale
    width_points: float
    height_points: float

    def x(self, times_ns: Ints | Sequence[int]) -> Floats:
        """Return matplotlib's days, or else seconds from the first row."""
        if self.scale.has_dates:
            return np.asarray(np.divide(times_ns, DAY_NS))
        return np.asarray(np.subtract(times_ns, self.scale.zero_ns) / SECOND_NS)

    def holds(self, span: Span) -> bool:
        return span.end_ns >= self.view.start_ns and span.start_ns <= self.view.end_ns

    def points(self, length_ns: float) -> float:
        return self.width_points * length_ns / (self.view.end_ns - self.view.start_ns)

    def lane(self, number: float) -> float:
        """Return the height of a lane's middle, from 0 at the top, as a share of the panel."""
        return 1 - (number + 0.5) * _LANE_POINTS / self.height_points

    def bars(self, spans_ns: Ints, bottom: float, top: float, **style: Any) -> None:
        """Draw spans between two shares of the panel's height. Those too near to part are one."""
        view = self.view
        finest_ns = np.array([0, round(_FINEST * (view.end_ns - view.start_ns))])
        spans_ns = within(as_spans(spans_ns), np.array([[view.start_ns, view.end_ns + 1]]))
        if len(spans_ns):
            boxes = [
                [(left, bottom), (left, top), (right, top), (right, bottom)]
                for left, right in self.x(as_spans(spans_ns + finest_ns) - finest_ns)
            ]
            transform = self.axes.get_xaxis_transform()
            bars = PolyCollection(boxes, transform=transform, **style)
            self.axes.add_collection(bars, autolim=False)

    def lane_bars(self, number: int, spans_ns: Ints, **style: Any) -> None:
        # The edge keeps a span of seconds in sight among days.
        self.bars(spans_ns, self.lane(number + 0.22), self.lane(number - 0.22), lw=0.9, **style)

    def lane_marks(self, number: int, spans: Sequence[Span], **style: Any) -> None:
        """Mark where each span starts, once for those that fall in one place."""
        starts_ns = np.maximum([span.start_ns for span in spans], self.view.start_ns)
        _, shown = np.unique(starts_ns // self.view.raw.step_ns, return_index=True)
        x, y = self.x(starts_ns[shown]), np.full(len(shown), self.lane(number))
        transform = self.axes.get_xaxis_transform()
        self.axes.plot(x, y, ls="", markersize=4, clip_on=False, transform=transform, **style)

    def name_lane(self, number: int, text: str, colour: str) -> None:
        place = (1.008, self.lane(number))
        self.axes.text(*place, text, color=colour, transform=self.axes.transAxes, **_SMALL)


def draw_background(panel: Panel) -> None:
    outlines, view = panel.detail.outlines, panel.view
    gaps_ns = without(np.array([[view.start_ns, view.end_ns]]), outlines.recorded_ns)
    panel.bars(gaps_ns, 0, 1, color="#EDEDED", lw=0, zorder=0, label="nothing was recorded")
    label = "recorded, but the samples are no longer kept"
    hatched = {"facecolor": "white", "edgecolor": "#D5D5D5", "hatch": "///"}
    panel.bars(outlines.not_kept_ns, 0, 1, lw=0, zorder=0, label=label, **hatched)
    for quality, (colour, _) in QUALITIES.items():
        wide = [
            passage
            for passage in panel.detail.passages
            if passage.look == quality and panel.points(passage.end_ns - passage.start_ns) > 2
        ]
        panel.bars(time_of(wide), 0, 1, color=colour, alpha=0.09, lw=0, zorder=0.5)


def draw_lanes(panel: Panel, kinds: Sequence[str]) -> int:
    """Draw passages, faint events, each kind of fault and time left out. Return how many lanes.

    `kinds` are all the kinds of fault in the picture, so that each has one marker throughout.
    """
    lanes = _draw_passages(panel)
    if faint := [event for event in panel.detail.faint_events if panel.holds(event)]:
        label = "end of an event under the threshold, which does not count"
        panel.lane_marks(lanes, faint, marker="o", color=BLUE, markerfacecolor="white", label=label)
        panel.name_lane(lanes, f"{len(faint)} too faint", BLUE)
        lanes += 1
    faults = [fault for fault in panel.detail.faults if panel.holds(fault)]
    for kind, number in Counter(fault.kind for fault in faults).items():
        alike = [fault for fault in faults if fault.kind == kind]
        panel.lane_bars(lanes, time_of(alike), color=RED, alpha=0.45)
        marker = _FAULT_MARKERS[kinds.index(kind) % len(_FAULT_MARKERS)]
        label = f"{kind}: {alike[0].meaning.split(';')[0]}"
        panel.lane_marks(lanes, alike, marker=marker, color=RED, label=label)
        panel.name_lane(lanes, f"{number} {kind}", RED)
        lanes += 1
    view_ns = np.array([[panel.view.start_ns, panel.view.end_ns]])
    if len(left_out_ns := within(panel.detail.outlines.left_out_ns, view_ns)):
        label = "time left out of the results, by a fault or an exclusion"
        panel.lane_bars(lanes, left_out_ns, color=GREY, label=label)
        panel.name_lane(lanes, "left out", GREY)
        lanes += 1
    return lanes


def _draw_passages(panel: Panel) -> int:
    passages = [passage for passage in panel.detail.passages if panel.holds(passage)]
    for quality, (colour, label) in QUALITIES.items():
        alike = [passage for passage in passages if passage.look == quality]
        panel.lane_bars(0, time_of(alike), color=colour, label=label)
    panel.name_lane(0, count(len(passages), "passage"), "black")
    free_from, flagged = 0.0, [passage for passage in passages if passage.flags]
    for passage in flagged:
        text, start_ns = ", ".join(passage.flags), max(passage.start_ns, panel.view.start_ns)
        width = 4.8 * len(text)
        left = min(panel.points(start_ns - panel.view.start_ns), panel.width_points - width)
        # Where flags would overlap, the first are written. The text output has them all.
        if left >= free_from:
            place, colour = (left / panel.width_points, panel.lane(1)), "black"
            panel.axes.text(*place, text, color=colour, transform=panel.axes.transAxes, **_SMALL)
            free_from = left + width + 6
    if flagged:
        panel.name_lane(1, f"{len(flagged)} flagged", "black")
    return 2 if flagged else 1


def draw_threshold(panel: Panel, middle_mpa: float, height_mpa: float) -> None:
    """Draw it as a ruler outside the panel. A line across it would be read as a level."""
    axes, side = panel.axes, 1 + 7 / panel.width_points
    axes.plot(
        [side, side],
        [middle_mpa - height_mpa / 2, middle_mpa + height_mpa / 2],
        color="black",
        marker="_",
        markersize=7,
        lw=1.4,
        clip_on=False,
        transform=axes.get_yaxis_transform(),
        label=THRESHOLD_LABEL,
    )
    known = "" if panel.detail.threshold else "≥ "
    axes.annotate(
        f"threshold\n{known}{height_mpa:.3g} MPa\nof swing",
        (side, middle_mpa),
        (6, 0),
        xycoords=axes.get_yaxis_transform(),
        textcoords="offset points",
        **_SMALL,
    )
