"""The signal of a stored period."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from connectors.store import Store, open_store
from connectors.times import brief, parse_span
from pipelines.assess.passages import strain_warnings
from pipelines.assess.passages.faint import faint_warnings
from pipelines.site import Bridge
from pipelines.studies.signal.advice import advice_on
from pipelines.studies.signal.detail import DetailReader
from pipelines.studies.signal.result import Signal, Timescale
from shm.arrays import DAY_NS, LATEST_NS, SECOND_NS
from shm.errors import InputError
from shm.formatting import listed
from shm.notices import Notice


def stored_signal(
    bridge: Bridge, details: Sequence[str] = (), since: str | None = None, until: str | None = None
) -> Signal:
    """Return what the store has of a period. With no start, that is the last day of it."""
    names = gauged_details(bridge, details)
    with open_store(bridge.store_path) as store, store.transaction(write=False):
        span_ns = _period(bridge, store, names, since, until)
        scale = Timescale(span_ns[0], bridge.settings.timezone)
        found, warnings = [], {}
        for name in names:
            reader = DetailReader(bridge, store, name, span_ns, scale)
            reader.add_loose_ends()
            found.append(reader.finish())
            of_store = _store_warnings(bridge, store, name, span_ns)
            warnings[name] = [*of_store, *reader.detection_warnings()]
            warnings[name] += faint_warnings(bridge, found[-1].faint_summary)
    return Signal(
        file=None,
        bridge=bridge.id,
        period=scale.span(*span_ns),
        details=found,
        advice=list(advice_on(found, bridge.settings.gate_mpa, is_file=False)),
        bridge_file_lines=[],
        warnings=by_detail(warnings),
        title=bridge.title,
        timescale=scale,
    )


def gauged_details(bridge: Bridge, chosen: Sequence[str]) -> list[str]:
    """Return the chosen details, or else all that have gauges."""
    names = [name for only in chosen for name in bridge.detail_names(only)] or bridge.detail_names()
    gauged = [name for name in dict.fromkeys(names) if bridge.settings.details[name].gauges]
    if not gauged:
        raise InputError(f"{bridge.file}: no gauges at {listed(names)}, so there is no signal")
    return gauged


def by_detail(warnings: Mapping[str, Iterable[Notice]]) -> list[Notice]:
    """Return each warning once, with all the details that it is about."""
    about: dict[Notice, list[str]] = {}
    for detail, its_warnings in warnings.items():
        for warning in its_warnings:
            about.setdefault(warning, []).append(detail)
    return [warning.about(", ".join(names)) for warning, names in about.items()]


def _store_warnings(
    bridge: Bridge, store: Store, detail: str, span_ns: tuple[int, int]
) -> Iterator[Notice]:
    stretches = [
        replace(part, start_ns=max(part.start_ns, span_ns[0]), end_ns=min(part.end_ns, span_ns[1]))
        for part in store.coverage(detail).between(*span_ns)
    ]
    yield from strain_warnings.other_setups(bridge, store, detail, stretches)
    yield from strain_warnings.ingest_warnings(store, detail, stretches)
    for start_ns, end_ns, _ in store.unsearched(detail).spans():
        if end_ns >= span_ns[0] and start_ns <= span_ns[1]:
            text = f"live samples from {brief(start_ns)} on are not yet searched for trains"
            yield Notice("not_yet_searched", "info", text)
            break


def _period(
    bridge: Bridge, store: Store, details: Sequence[str], since: str | None, until: str | None
) -> tuple[int, int]:
    start_ns, end_ns = parse_span(since, until, bridge.settings.timezone)
    stretches = [part for detail in details for part in store.coverage(detail).between()]
    if not stretches:
        raise InputError(
            f"{bridge.id}: no strain is stored for {listed(details)}; run `shm ingest`, or draw a "
            f"file with `shm signal FILE --bridge {bridge.id}`"
        )
    spans_ns = np.array([(part.start_ns, part.end_ns) for part in stretches])
    inside_ns = spans_ns[(spans_ns[:, 1] >= start_ns) & (spans_ns[:, 0] <= end_ns)]
    if not len(inside_ns):
        raise InputError(
            f"{bridge.id}: no strain is stored for that period; it has {brief(spans_ns.min())} to "
            f"{brief(spans_ns.max())}"
        )
    end_ns = int(inside_ns.max()) if end_ns == LATEST_NS else end_ns
    if since is None:
        last_ns = min(end_ns, int(inside_ns.max()))
        recent_ns = inside_ns[inside_ns[:, 1] > last_ns - DAY_NS]
        start_ns = max(last_ns - DAY_NS, int(recent_ns.min()))
    return start_ns, max(end_ns, start_ns + SECOND_NS // 1000)
