"""One train at the weighing's details: their passages that overlap in time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import JsonValue

from connectors.store import Store
from pipelines.site import Bridge
from pipelines.site.settings.bridge import DetectionTable
from shm.arrays import EARLIEST_NS, LATEST_NS
from shm.strain.detection import CUT, GAP, NOISE, STEP, STOP
from shm.strain.faults import CLIPPED, DEAF, DROPOUT, FLAT
from shm.traffic.weighing.signals import Signals, UnweighableError

_FLAWS = {
    STOP: "it stopped on the bridge",
    CUT: "the record starts or ends inside it",
    GAP: "samples of it are missing",
    STEP: "the level did not come back after it",
    NOISE: "it is drowned in noise",
    CLIPPED: "its peaks are cut off",
    DEAF: "a gauge hardly felt it",
    DROPOUT: "the gauge dropped out",
    FLAT: "the gauge was stuck",
}
# These decide what is counted, and leave the waveform as it is.
_NOT_OF_THE_SIGNAL = {"gate_mpa", *DetectionTable.model_fields}


class OutOfReachError(UnweighableError):
    """Nothing is wrong with the train, so a record that it got earlier still holds."""


@dataclass(frozen=True, order=True)
class CrossingPassage:
    start_ns: int
    end_ns: int
    detail: str
    flags: str


@dataclass(frozen=True)
class Crossing:
    parts: tuple[CrossingPassage, ...]

    @property
    def start_ns(self) -> int:
        return self.parts[0].start_ns

    @property
    def end_ns(self) -> int:
        return max(part.end_ns for part in self.parts)

    @property
    def is_noise(self) -> bool:
        return all(NOISE in part.flags.split() for part in self.parts)


def crossings(
    store: Store, details: Sequence[str], start_ns: int = EARLIEST_NS, end_ns: int = LATEST_NS
) -> Iterator[Crossing]:
    """Yield, whole and in time order, each that touches this time."""
    span_ns, before_ns = (start_ns, end_ns), None
    while span_ns != before_ns:
        before_ns = span_ns
        for detail in details:
            span_ns = store.passages(detail).widen(*span_ns)
    parts = []
    for detail in details:
        table = store.passages(detail).table(*span_ns)
        rows = zip(table.spans_ns.tolist(), table.flags, strict=True)
        parts += [CrossingPassage(first, last, detail, flags) for (first, last), flags in rows]
    group: list[CrossingPassage] = []
    for part in sorted(parts):
        if group and part.start_ns > max(earlier.end_ns for earlier in group):
            yield Crossing(tuple(group))
            group = []
        group.append(part)
    if group:
        yield Crossing(tuple(group))


def signal_setups(bridge: Bridge, details: Sequence[str]) -> dict[str, JsonValue]:
    """Return the settings that shape each detail's waveform, to be stored and compared whole."""
    return {detail: _of_the_signal(bridge.settings.setup(detail)) for detail in sorted(details)}


def _of_the_signal(setup: Mapping[str, Any]) -> JsonValue:
    return {key: value for key, value in setup.items() if key not in _NOT_OF_THE_SIGNAL}


def read_signals(store: Store, crossing: Crossing, setups: Mapping[str, JsonValue]) -> Signals:
    """Return the waveforms of these details, if all are sound and were stored with these setups."""
    parts = [_sound_part(store, crossing, detail, setup) for detail, setup in setups.items()]
    traces = []
    for part in parts:
        if (trace := store.passages(part.detail).waveform(part.start_ns)) is None:
            raise OutOfReachError(
                f"its waveform at {part.detail} is no longer kept (keep.waveforms_days)"
            )
        traces.append(trace)
    return Signals(traces)


def _sound_part(store: Store, crossing: Crossing, detail: str, setup: JsonValue) -> CrossingPassage:
    parts = [part for part in crossing.parts if part.detail == detail]
    for flag in (flag for part in parts for flag in part.flags.split() if flag in _FLAWS):
        raise UnweighableError(f"{_FLAWS[flag]} ({detail})")
    if len(parts) != 1:
        raise UnweighableError(f"it made {len(parts) or 'no'} passages at {detail}")
    (part,) = parts
    for exclusion in store.exclusions.in_force(detail):
        # One for every detail is about the train, and leaves the gauges' readings good.
        if exclusion.detail and max(exclusion.start_ns, part.start_ns) <= min(
            exclusion.end_ns, part.end_ns
        ):
            raise UnweighableError(f"it was excluded at {detail}")
    stored = store.setups()
    for stretch in store.coverage(detail).between(part.start_ns, part.end_ns):
        if _of_the_signal(stored[stretch.setup]) != setup:
            raise OutOfReachError(
                f"it was stored with other gauge settings at {detail}; ingest its file again"
            )
    return part
