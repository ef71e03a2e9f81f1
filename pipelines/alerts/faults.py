"""A gauge fault is an alert: one for each kind at a detail, until a day passes with no new one."""

import time
from collections.abc import Iterable, Iterator, Sequence
from itertools import product

from connectors.store import Store
from pipelines.alerts.lifecycle import ANY, AlertKind, AlertLifecycle
from pipelines.assess.passages.faults import MEANINGS, UNEXPLAINED, GaugeFault
from shm.arrays import DAY_NS
from shm.formatting import count


def watch_faults(lifecycle: AlertLifecycle, detail: str, faults: Sequence[GaugeFault]) -> None:
    store = lifecycle.store
    for kind in MEANINGS:
        key, of_kind = f"fault:{kind}:{detail}", [fault for fault in faults if fault.kind == kind]
        seen = store.state.get(key)
        if not of_kind:
            alert = store.alerts.open_on(f"fault_{kind}", detail)
            lifecycle.clear(alert, "that fault is not there now")
            store.state.remove(key)
            continue
        newest = max(of_kind, key=lambda fault: fault.end_ns)
        if seen is None or len(of_kind) > seen["count"] or newest.end_ns > seen["end_ns"]:
            lifecycle.observe(_kind_of(newest), detail, ANY, len(of_kind), newest.start_ns)
            seen = {"found_ns": time.time_ns()}
        store.state.put(key, seen | {"count": len(of_kind), "end_ns": newest.end_ns})


def _kind_of(fault: GaugeFault) -> AlertKind:
    where = f"gauge {fault.gauge}" if fault.gauge else "its signal"
    meaning, *advice = MEANINGS[fault.kind].split("; ")
    # It may be a real overload, which raises no alert of its own.
    size = f" ({fault.size_mpa:.0f} MPa at the gauge)" if fault.kind == UNEXPLAINED else ""
    return AlertKind(
        f"fault_{fault.kind}",
        lambda times: "; ".join(
            [f"{where} has shown {meaning}{size}, {count(times, 'time')} in all", *advice]
        ),
    )


def clear_old_faults(lifecycle: AlertLifecycle, detail: str) -> None:
    for alert in lifecycle.store.alerts.open():
        if alert.subject == detail and alert.kind.startswith("fault_"):
            kind = alert.kind.removeprefix("fault_")
            seen = lifecycle.store.state.get(f"fault:{kind}:{detail}", {})
            if time.time_ns() - seen.get("found_ns", 0) > DAY_NS:
                lifecycle.clear(alert, "no new fault of this kind has been found for a day")


def noted_faults(store: Store, details: Iterable[str]) -> Iterator[tuple[str, str, int, int]]:
    """Yield each detail and kind of fault, how many there have been, and when the last ended."""
    noted = store.state.under("fault:")
    for detail, kind in product(details, MEANINGS):
        if seen := noted.get(f"{kind}:{detail}"):
            yield detail, kind, seen["count"], seen["end_ns"]
