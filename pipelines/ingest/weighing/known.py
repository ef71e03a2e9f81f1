"""The known trains of a calibration: from flags or a file of records, and their passages."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from connectors.store import Store
from connectors.times import brief
from connectors.trains.files import train_parts
from connectors.trains.values import RecordMaker, number
from pipelines.assess.passages.calculated import entry_ns
from pipelines.ingest.trains.deduplication import train_options
from pipelines.ingest.weighing.calibration import weighing_table
from pipelines.ingest.weighing.crossings import Crossing, crossings
from pipelines.site import Bridge
from shm.arrays import Floats
from shm.errors import InputError
from shm.traffic.records import TrainRecord, check_record

_ANY_SPEED_KMH = 50.0
_MOST_KNOWN, _LISTED = 30, 5


@dataclass(frozen=True)
class KnownRecord:
    record: TrainRecord
    has_speed: bool
    time_ns: int | None  # on the logger's clock; None: the only train in the store


def number_list(text: str, flag: str) -> Floats:
    """Read "2.5,14", "2.5 14" or "2,5; 14". "4x9.5" is 9.5 four times."""
    text = re.sub(r"\s*[x×*]\s*", "x", text.strip().strip("[]").lower())
    has_decimal_commas = ";" in text or re.search(r"\d\s+\d", text) is not None
    values = []
    for item in filter(None, re.split(r",?[;\s]+" if has_decimal_commas else r"[,\s]+", text)):
        repeated = re.fullmatch(r"(\d{1,3})x(.*)", item)
        count, value = repeated.groups() if repeated else ("1", item)
        values += int(count) * [number(value, f"{flag}: a value")]
    return np.array(values, np.float64)


def known_from_axles(
    bridge: Bridge, loads_kn: Floats, spacings_m: Floats, speed_kmh: float | None, *, reverse: bool
) -> KnownRecord:
    record = TrainRecord(
        0, speed_kmh or _ANY_SPEED_KMH, loads_kn, spacings_m, direction=-1 if reverse else 1
    )
    try:
        check_record(record, bridge.settings.trains.heaviest_axle_kn)
    except InputError as error:
        raise InputError(f"the known train: {error}") from None
    return KnownRecord(record, speed_kmh is not None, None)


def known_from_file(bridge: Bridge, path: Path) -> list[KnownRecord]:
    path.stat()  # so that a missing file is reported as such
    maker, known = RecordMaker(train_options(bridge)), []
    for parsed in (parsed for part in train_parts(path) for parsed in part.records(maker)):
        if parsed.record is None:
            raise InputError(f"{path}: {parsed.place}: {parsed.fault}")
        known.append(KnownRecord(parsed.record, True, entry_ns(bridge, parsed.record)))
    if not 1 <= len(known) <= _MOST_KNOWN:
        raise InputError(
            f"{path}: it holds {len(known) or 'no'} train records; give 1 to {_MOST_KNOWN}, in a "
            "file as `shm ingest` reads it. The strain goes in with `shm ingest`"
        )
    return known


def crossing_at(bridge: Bridge, store: Store, time_ns: int | None) -> Crossing:
    """Return the train that was crossing then, or the only one within `trains.match_s`."""
    details, match_ns = weighing_table(bridge).details, bridge.settings.trains.match_ns
    if time_ns is not None:
        for reach_ns in (0, match_ns):
            near = list(crossings(store, details, time_ns - reach_ns, time_ns + reach_ns))
            if len(near) == 1:
                return near[0]
    every = list(crossings(store, details))
    if not every:
        raise InputError(
            f"the store has no passage at {', '.join(details)}; first run `shm ingest "
            f"{bridge.id} FILE` on the strain of the train"
        )
    if time_ns is None and len(every) == 1:
        return every[0]
    wanted_ns = time_ns or every[-1].start_ns
    nearest = sorted(every, key=lambda crossing: abs(crossing.start_ns - wanted_ns))[:_LISTED]
    times = ", ".join(sorted(brief((train.start_ns + train.end_ns) // 2) for train in nearest))
    if time_ns is None:
        raise InputError(f"the store has {len(every)} trains; choose with --passage, as in {times}")
    raise InputError(f"no one train crossed at {brief(time_ns)}; the nearest are at {times}")
