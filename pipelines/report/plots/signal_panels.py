"""The panels of `shm signal`: a detail's stress, and how far it swings."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import LogLocator, MaxNLocator

from connectors.times import to_datetime
from pipelines.report.plots.canvas import RED
from pipelines.report.plots.signal_marks import (
    QUALITIES,
    Panel,
    draw_background,
    draw_lanes,
    draw_threshold,
)
from shm.arrays import Floats, Ints
from shm.intervals import touching
from shm.strain.movement import LEAST_THRESHOLD_MPA
from shm.strain.outline import TimeOutline

# The raw signal is cut off where it would squeeze the sound passages by more than this.
_MOST_SQUEEZE = 5.0


def draw_signal(panel: Panel, title: str, kinds: Sequence[str]) -> None:
    axes, detail, view = panel.axes, panel.detail, panel.view
    axes.set_title(title, fontsize=10, pad=3)
    axes.set_ylabel("MPa")
    draw_background(panel)
    raw = {"color": "#8A8A8A", "label": "signal as read, before cleaning"}
    _draw_outline(panel, view.raw, detail.outlines.raw_ns, **raw)
    measured = [p for p in detail.passages if p.is_measured and panel.holds(p)]
    for quality, outline in view.waveforms.items():
        # Passages may follow each other with no sample between them, so each has its own span.
        spans_ns = np.array([(p.start_ns, p.end_ns) for p in measured if p.look == quality])
        _draw_outline(panel, outline, spans_ns.reshape(-1, 2), color=QUALITIES[quality][0])
    _draw_extremes(panel)
    levels_mpa = _draw_baseline(panel)
    lanes = draw_lanes(panel, kinds)
    threshold_mpa = _threshold_in(panel)
    low, high = _limits(panel, levels_mpa, threshold_mpa)
    # The lanes stand above the signal.
    axes.set_ylim(low, low + (high - low) / panel.lane(lanes - 0.4))
    ticks = MaxNLocator(int(panel.height_points // 30) + 2, steps=[1, 2, 5, 10])
    axes.set_yticks([tick for tick in ticks.tick_values(low, high) if low <= tick <= high])
    if detail.recorded_s:
        draw_threshold(panel, (low + high) / 2, threshold_mpa)
    _mark_off_scale(panel, low, high)
    _time_axis(panel)


def _draw_outline(panel: Panel, outline: TimeOutline, spans_ns: Ints, **style: Any) -> None:
    """Draw a line through each step's lowest and highest value, broken between these spans."""
    if (filled := outline.filled).any():
        times_ns = outline.times_ns[filled]
        corners = np.column_stack([outline.low[filled], outline.high[filled]]).ravel()
        breaks = 2 * (np.flatnonzero(np.diff(spans_ns[:, 0].searchsorted(times_ns, "right"))) + 1)
        x = np.insert(np.repeat(panel.x(times_ns), 2), breaks, np.nan)
        panel.axes.plot(x, np.insert(corners, breaks, np.nan), **{"lw": 0.8, **style})


def _draw_extremes(panel: Panel) -> None:
    """Draw the passages of which no samples are left."""
    for quality, outline in panel.view.extremes.items():
        times_ns = outline.times_ns
        shown = outline.filled & ~touching(panel.detail.outlines.raw_ns, times_ns, times_ns)
        if shown.any():
            panel.axes.vlines(
                panel.x(times_ns[shown]),
                outline.low[shown],
                outline.high[shown],
                color=QUALITIES[quality][0],
                linestyle=(0, (2, 1)),
                lw=0.9,
                label="passage with no samples left: its lowest to highest stress",
            )


def _threshold_in(panel: Panel) -> float:
    """Return the usual threshold in this view, which a close-up need not share with the whole."""
    outline, view = panel.detail.outlines.swings.threshold, panel.view
    near = (outline.times_ns > view.start_ns - outline.step_ns) & (outline.times_ns <= view.end_ns)
    if view is not panel.detail.outlines.whole and near.any():
        return float(np.median(outline.high[near]))
    return panel.detail.threshold.usual_mpa if panel.detail.threshold else LEAST_THRESHOLD_MPA


def _draw_baseline(panel: Panel) -> Floats:
    """Draw each passage's own, and the levels between trains. Return all of their values."""
    outline, view = panel.detail.outlines.baseline, panel.view
    shown = outline.filled & (outline.times_ns >= view.start_ns) & (outline.times_ns <= view.end_ns)
    points = [(outline.times_ns[shown], ends[shown]) for ends in (outline.low, outline.high)]
    x = [value for times_ns, _ in points for t in panel.x(times_ns) for value in (t, np.nan)]
    y = [value for _, levels in points for level in levels for value in (level, np.nan)]
    for passage in panel.detail.passages:
        if passage.is_measured and panel.holds(passage):
            x += [*panel.x([passage.start_ns, passage.end_ns]), np.nan]
            y += [passage.baseline_mpa, passage.baseline_mpa, np.nan]
    if x:
        label = "baseline: the level of the empty bridge"
        panel.axes.plot(x, y, ".--", color="black", lw=0.8, markersize=4, label=label)
    return np.array(y)[~np.isnan(y)]


def _limits(panel: Panel, levels_mpa: Floats, threshold_mpa: float) -> tuple[float, float]:
    """Return the stresses to show: all, unless a removed spike would flatten the trains."""
    view = panel.view
    passages = [*view.waveforms.items(), *view.extremes.items()]
    counted = np.concatenate([levels_mpa, *(_values(outline) for _, outline in passages)])
    values = np.append(counted, _values(view.raw))
    has_sound = any(quality == "sound" and outline.filled.any() for quality, outline in passages)
    if has_sound and np.ptp(values) > _MOST_SQUEEZE * np.ptp(counted):
        # All that is quiet stays in sight, since a drift or a new zero is no spike.
        quiet = np.quantile(_values(view.raw), [0.02, 0.98])
        reach = np.ptp(counted) / 4
        ends = min(counted.min(), quiet[0]) - reach, max(counted.max(), quiet[1]) + reach
        values = np.clip(values, *ends)
    low, high = (values.min(), values.max()) if len(values) else (0.0, 0.0)
    half = 0.55 * max(high - low, threshold_mpa)
    return (low + high) / 2 - half, (low + high) / 2 + half


def _values(outline: TimeOutline) -> Floats:
    return np.append(outline.low[outline.filled], outline.high[outline.filled])


def _mark_off_scale(panel: Panel, low: float, high: float) -> None:
    raw = panel.view.raw
    for sign, values, limit in ((1, raw.high, high), (-1, raw.low, low)):
        if (sign * values > sign * limit).any():
            step = np.nanargmax(sign * values)
            is_left = step < raw.STEPS / 2
            panel.axes.annotate(
                f"{'↑' if sign > 0 else '↓'} to {values[step]:.4g} MPa",
                (float(panel.x([raw.times_ns[step]])[0]), limit),
                (3 if is_left else -3, -2 * sign),
                textcoords="offset points",
                ha="left" if is_left else "right",
                va="top" if sign > 0 else "bottom",
                fontsize=8,
                color=RED,
            )


def draw_swings(panel: Panel) -> None:
    """Draw how far the signal swings. Here, and only here, the threshold is a level."""
    axes, detail = panel.axes, panel.detail
    swings, spans_ns = detail.outlines.swings, detail.outlines.raw_ns
    draw_background(panel)
    label = "lower strip: how far the smoothed signal swings"
    _draw_outline(panel, swings.swing, spans_ns, color="#00684C", lw=1.1, label=label)
    label = "lower strip: threshold, which a swing must pass"
    dots = {"marker": "_", "markersize": 3}
    _draw_outline(panel, swings.threshold, spans_ns, color=RED, lw=1.3, label=label, **dots)
    usual_mpa = _threshold_in(panel)
    ends_mpa = np.append(_values(swings.threshold), usual_mpa)
    highest_mpa, least_mpa = max(detail.largest_swing_mpa or 0, ends_mpa.max()), ends_mpa.min()
    lowest_mpa = np.clip((detail.quiet_swing_mpa or 0) / 2, least_mpa / 100, least_mpa / 4)
    axes.set(yscale="log", ylim=(lowest_mpa, 2 * highest_mpa), ylabel="swing,\nMPa")
    steps = (1, 3) if highest_mpa / lowest_mpa < 100 else (1,)
    axes.yaxis.set_major_locator(LogLocator(subs=steps, numticks=8))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    if swings.threshold.filled.any():
        beside = axes.get_yaxis_transform()
        axes.text(
            1.008, usual_mpa, "threshold", color=RED, fontsize=8, va="center", transform=beside
        )
    _time_axis(panel)


def _time_axis(panel: Panel) -> None:
    axes, view = panel.axes, panel.view
    # A margin, or a train at either end would hide behind the frame.
    margin_ns = (view.end_ns - view.start_ns) // 200
    axes.set_xlim(*panel.x([view.start_ns - margin_ns, view.end_ns + margin_ns]))
    axes.tick_params(labelsize=8.5)
    if axes.get_yscale() == "linear":
        axes.ticklabel_format(axis="y", useOffset=False)
    if not panel.scale.has_dates:
        axes.ticklabel_format(axis="x", useOffset=False, style="plain")
        return
    zone, most = to_datetime(0, panel.scale.timezone).tzinfo, int(panel.width_points // 55)
    locator = AutoDateLocator(zone, minticks=2, maxticks=max(most, 5))  # type: ignore[no-untyped-call]
    formats = ["%Y", "%b %Y", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S.%f"]
    at_edges = ["", "%b %Y", "%d %b", "%d %b", "%H:%M", "%H:%M:%S.%f"]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(
        ConciseDateFormatter(locator, zone, formats, None, at_edges, show_offset=False)  # type: ignore[no-untyped-call]
    )
