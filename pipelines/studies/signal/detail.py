"""One detail's signal over a period of a store, which may be a file's scratch store."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from pydantic import TypeAdapter

from connectors.store import PassageTable, Store, Stretch
from pipelines.assess.passages import strain_warnings
from pipelines.assess.passages.coverage import recorded_time
from pipelines.assess.passages.faint import faint_summary_between
from pipelines.assess.passages.faults import MEANINGS, UNEXPLAINED, GaugeFault, gauge_name
from pipelines.assess.passages.gauge_names import gauge_names
from pipelines.assess.passages.noise import noise_summary, noise_warnings
from pipelines.assess.passages.selection import PassageSelection, select_passages
from pipelines.site import Bridge
from pipelines.studies.signal.result import (
    REPLACED,
    DetailSignal,
    MissedEvent,
    Outlines,
    SignalFault,
    SignalPassage,
    Threshold,
    Timescale,
    View,
    largest_of,
)
from shm.arrays import HOUR_NS, SECOND_NS, Flags, Ints
from shm.fatigue.resistance import each_passage, largest_ranges
from shm.intervals import as_spans, within, without
from shm.notices import Notice
from shm.strain.cleaning import detail_stress
from shm.strain.detection import Detection
from shm.strain.faults import ERRATIC, Fault
from shm.strain.outline import TimeOutline
from shm.strain.swing_outline import LOOKS_AHEAD_NS, LOOKS_BACK_NS, SwingOutline
from shm.strain.time_bins import CELL_NS
from shm.strain.trace import Trace, finite_trace

# A passage that takes less of the period than this gets a view of its own.
_CLOSE_UP_SHARE = 0.05


class DetailReader:
    """Reads what was found from the store. The raw samples are handed to `add_samples`."""

    def __init__(
        self, bridge: Bridge, store: Store, detail: str, span_ns: tuple[int, int], scale: Timescale
    ) -> None:
        self.detail, self._bridge, self._store = detail, bridge, store
        self._span_ns, self._scale = span_ns, scale
        self._selection = selection = select_passages(bridge, store, detail)
        self._needed_ns = span_ns[0] - LOOKS_BACK_NS, span_ns[1] + LOOKS_AHEAD_NS
        self._near = store.coverage(detail).between(*self._needed_ns)
        self._stretches = _touching(self._near, *span_ns)
        self._setups = {
            number: (TypeAdapter(Detection).validate_python(setup), len(setup["gauges"]))
            for number, setup in store.setups().items()
            if any(stretch.setup == number for stretch in self._near)
        }
        faults = store.faults(detail).between(*self._needed_ns)
        # A swing is that of a cell, and the closest view must hold one.
        self._swings = SwingOutline(span_ns[0] - CELL_NS, span_ns[1] + CELL_NS, faults)
        self._raw_ns: list[tuple[int, int]] = []
        self._waveforms_ns: list[tuple[int, int]] = []
        found = sorted(self._passages(selection), key=lambda row: row[0].start_ns)
        self._found = [passage for passage, _ in found]
        self._whole, self._close_up = View(*span_ns), self._close_up_view()
        self._views = [view for view in (self._whole, self._close_up) if view]
        for passage, extremes_mpa in found:
            if passage.is_measured:
                self._add_passage(passage, extremes_mpa)

    def add_samples(self, gauges: Trace) -> None:
        """Take a block with a column a gauge. Rows that ingest left out are left out here too."""
        gauges = gauges.between(self._needed_ns[0], self._needed_ns[1] + 1)
        if not len(gauges):
            return
        for stretch in _touching(self._near, gauges.start_ns, gauges.end_ns):
            detection, count = self._setups[stretch.setup]
            part = gauges.between(stretch.start_ns, stretch.end_ns + 1)
            if len(part := finite_trace(part.times_ns, part.stress_mpa, count)):
                stress = detail_stress(part, count, detection.weights)
                for view in self._views:
                    view.raw.add(stress.times_ns, stress.stress_mpa)
                self._swings.add(stress, detection, stretch.start_ns)
                self._raw_ns.append((stress.start_ns, stress.end_ns + _slack_ns(stretch)))

    def add_loose_ends(self) -> None:
        """Take the raw samples that the store still has."""
        loose_ends, (first_ns, last_ns) = self._store.loose_ends(self.detail), self._needed_ns
        for stretch in self._near:
            stop_ns = min(stretch.end_ns, last_ns) + 1
            for start_ns in range(max(stretch.start_ns, first_ns), stop_ns, HOUR_NS):
                hour_ns = start_ns, min(start_ns + HOUR_NS, stop_ns)
                for tile in loose_ends.between(*hour_ns, stretch.setup):
                    self.add_samples(tile.between(*hour_ns))

    def finish(self) -> DetailSignal:
        self._swings.finish()
        recorded_ns = within(as_spans(recorded_time(self._stretches)), np.array([self._span_ns]))
        slack_ns = max(map(_slack_ns, self._stretches), default=0)
        waveforms_ns = [(start_ns, end_ns + slack_ns) for start_ns, end_ns in self._waveforms_ns]
        outlines = Outlines(
            whole=self._whole,
            close_up=self._close_up,
            swings=self._swings,
            baseline=self._baseline(),
            recorded_ns=recorded_ns,
            raw_ns=as_spans(self._raw_ns),
            not_kept_ns=without(recorded_ns, as_spans([*self._raw_ns, *waveforms_ns])),
            left_out_ns=without(recorded_ns, self._selection.covered_ns),
        )
        filled = self._swings.swing.filled
        largest, quiet = self._swings.swing.high[filled], self._swings.fast.high[filled]
        faint = self._store.faults(self.detail).faint.between(*self._span_ns)
        return DetailSignal(
            detail=self.detail,
            gauges=list(self._bridge.settings.details[self.detail].gauges),
            recorded_s=_seconds(recorded_ns),
            left_out_s=_seconds(outlines.left_out_ns),
            not_kept_s=_seconds(outlines.not_kept_ns),
            threshold=self._threshold(),
            largest_swing_mpa=largest.max() if filled.any() else None,
            quiet_swing_mpa=np.quantile(quiet, 0.1) if filled.any() else None,
            passages=self._found,
            faults=list(self._faults()),
            faint_events=[
                MissedEvent(**dict(self._scale.span(end_ns, end_ns)), swing_mpa=swing_mpa)
                for end_ns, swing_mpa in faint[["end_ns", "swing_mpa"]].tolist()
            ],
            faint_summary=faint_summary_between(self._store, self.detail, *self._span_ns),
            outlines=outlines,
        )

    def detection_warnings(self) -> Iterator[Notice]:
        """Yield what an assessment would say of how the period's passages were found."""
        bridge, passages = self._bridge, self._selection.passages
        passages = passages.only(
            self._shown(passages) & passages.is_measured & self._selection.counts
        )
        # With no mean-stress rule, which would refuse the very stresses that are worth a look.
        plain = replace(bridge.settings.details[self.detail].resistance(), rule="none")
        effects = plain.effects(passages.cycles, passages.sizes)
        yield from strain_warnings.stress_warnings(bridge, self.detail, effects)
        yield from strain_warnings.sampling_warnings(passages, self._stretches)
        noise = noise_summary(bridge, self._store, self.detail, passages, effects.h)
        yield from noise_warnings(bridge, self.detail, noise, effects, self._stretches)

    def _shown(self, table: PassageTable) -> Flags:
        return (table.end_ns >= self._span_ns[0]) & (table.start_ns <= self._span_ns[1])

    def _passages(
        self, selection: PassageSelection
    ) -> Iterator[tuple[SignalPassage, tuple[float, float]]]:
        yield from self._rows(selection.passages, selection.words(), selection.counts)
        if matching := selection.matching:
            replaced = matching.measured.only(matching.matches.gives_way)
            yield from self._rows(
                replaced, [REPLACED] * len(replaced), np.zeros(len(replaced), bool)
            )

    def _rows(
        self, table: PassageTable, qualities: list[str], counts: Flags
    ) -> Iterator[tuple[SignalPassage, tuple[float, float]]]:
        """Yield each passage in the period, with its lowest and highest stress."""
        ranges_mpa = largest_ranges(table.cycles, table.sizes)
        lows, highs = (
            table.baseline_mpa + each_passage(extreme, table.residue_sizes, table.residues)
            for extreme in (np.minimum, np.maximum)
        )
        for row in np.flatnonzero(self._shown(table)):
            passage = SignalPassage(
                **dict(self._scale.span(int(table.start_ns[row]), int(table.end_ns[row]))),
                source=table.sources[row],
                quality=qualities[row],
                counts=bool(counts[row]),
                flags=table.flags[row].split(),
                measured_range_mpa=ranges_mpa[row],
                baseline_mpa=table.baseline_mpa[row],
            )
            yield passage, (lows[row], highs[row])

    def _close_up_view(self) -> View | None:
        if (largest := largest_of(self._found)) is None:
            return None
        (first_ns, last_ns), length_ns = self._span_ns, largest.end_ns - largest.start_ns
        if length_ns >= _CLOSE_UP_SHARE * (last_ns - first_ns):
            return None
        margin_ns = max(length_ns // 4, 3 * SECOND_NS)
        start_ns, end_ns = largest.start_ns - margin_ns, largest.end_ns + margin_ns
        return View(max(start_ns, first_ns), min(end_ns, last_ns))

    def _add_passage(self, passage: SignalPassage, extremes_mpa: tuple[float, float]) -> None:
        if waveform := self._store.passages(self.detail).waveform(passage.start_ns):
            self._waveforms_ns.append((waveform.start_ns, waveform.end_ns))
            stress_mpa = waveform.stress_mpa + passage.baseline_mpa
            for view in self._views:
                view.waveforms[passage.look].add(waveform.times_ns, stress_mpa)
        else:
            middle_ns = np.clip((passage.start_ns + passage.end_ns) // 2, *self._span_ns)
            for view in self._views:
                view.extremes[passage.look].add(np.full(2, middle_ns), np.array(extremes_mpa))

    def _baseline(self) -> TimeOutline:
        """Return the levels between trains. Each passage has its own."""
        baseline = TimeOutline(*self._span_ns)
        levels = self._store.baseline(self.detail).levels(*self._span_ns)
        baseline.add(levels["time_ns"], levels["level_mpa"])
        return baseline

    def _threshold(self) -> Threshold | None:
        outline = self._swings.threshold
        fixed = [self._setups[stretch.setup][0].threshold_mpa for stretch in self._stretches]
        known = [*outline.low[outline.filled], *outline.high[outline.filled], *filter(None, fixed)]
        if not known:
            return None
        usual, lowest, highest = np.quantile(known, [0.5, 0, 1])
        return Threshold(
            usual_mpa=usual, lowest_mpa=lowest, highest_mpa=highest, is_fixed=all(fixed)
        )

    def _faults(self) -> Iterator[SignalFault]:
        first_ns, last_ns = self._span_ns
        for fault in self._selection.faults:
            if fault.end_ns >= first_ns and fault.start_ns <= last_ns:
                yield self._fault(fault, fault.gauge)
                if fault.kind in (ERRATIC, UNEXPLAINED):
                    yield from self._evidence_of(fault)

    def _evidence_of(self, period: GaugeFault) -> Iterator[SignalFault]:
        """Yield the single faults for which a faulty period stands everywhere else."""
        names = gauge_names(self._bridge, self._store, self.detail)
        span_ns = np.clip([period.start_ns, period.end_ns], *self._span_ns).tolist()
        for fault in self._store.faults(self.detail).between(*span_ns):
            is_inside = period.start_ns <= fault.start_ns and fault.end_ns <= period.end_ns
            if is_inside and fault.is_telling and fault.kind != ERRATIC:
                gauge = gauge_name(names, self._selection.stretches, fault)
                yield self._fault(fault, gauge, part_of=period.kind)

    def _fault(
        self, fault: Fault | GaugeFault, gauge: str | None, part_of: str | None = None
    ) -> SignalFault:
        return SignalFault(
            **dict(self._scale.span(fault.start_ns, fault.end_ns)),
            kind=fault.kind,
            gauge=gauge,
            size_mpa=fault.size_mpa or None,
            meaning=MEANINGS.get(fault.kind, fault.kind),
            part_of=part_of,
        )


def _touching(stretches: list[Stretch], start_ns: int, end_ns: int) -> list[Stretch]:
    first = bisect_left(stretches, start_ns, key=lambda stretch: stretch.end_ns)
    return stretches[first : bisect_right(stretches, end_ns, key=lambda stretch: stretch.start_ns)]


def _slack_ns(stretch: Stretch) -> int:
    """Return how long after one block the next may begin, with no hole between them."""
    return 7 * stretch.period_ns


def _seconds(spans_ns: Ints) -> float:
    return int(np.diff(spans_ns).sum()) / SECOND_NS
