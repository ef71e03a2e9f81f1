"""Passages as `shm export` gives them: a page at a time, summed by day, or one with its trace."""

import re
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from connectors.store import PassageTable
from connectors.store.browse import Browser, PassageKey
from connectors.times import midnight_ns, to_datetime
from pipelines.assess.passages.exclusions import excluded_by, exclusions_of
from pipelines.assess.passages.history import effects_of
from pipelines.assess.passages.noted_doubts import doubtful
from pipelines.assess.passages.waveforms import passage_waveform
from pipelines.service.web.models import (
    DaySum,
    LargestCycles,
    PassagePage,
    PassageRow,
    PassageView,
    ThinnedTrace,
    TrainInBrief,
    TrainInFull,
)
from pipelines.service.web.responses import NotFound
from pipelines.service.web.summary import identity
from pipelines.site import Bridge
from shm.arrays import EARLIEST_NS, LATEST_NS, SECOND_NS, Flags, Floats, Ints
from shm.errors import InputError
from shm.fatigue.resistance import each_passage, largest_ranges
from shm.strain.detection import NOISE
from shm.traffic.records import TrainRecord

_ID = re.compile(r"([a-z]+)-(-?[0-9]{1,19})")
_DAYS, _MOST_IN_DAYS = 30, 10_000
_MOST_POINTS, _MOST_CYCLES = 3000, 1000


def passage_id(key: PassageKey) -> str:
    """Return the key as text, because JavaScript's numbers cannot hold nanoseconds."""
    return f"{key.source}-{key.start_ns}"


def parse_id(text: str) -> PassageKey:
    match = _ID.fullmatch(text)
    if match is None or abs(int(match[2])) > LATEST_NS:
        raise InputError(f'"{text}" is not a passage\'s id; take one from a list of passages')
    return PassageKey(int(match[2]), match[1])


def passage_page(
    bridge: Bridge, store: Browser, detail: str, before: PassageKey, limit: int
) -> PassagePage:
    history = store.history(detail)
    passages = history.page(before, limit)
    figures = _figures(bridge, store, detail, passages)
    rows = sorted(zip(_keys(passages), _rows(store, passages, figures), strict=True), reverse=True)
    has_older = bool(rows and history.keys(rows[-1][0], 1))
    return PassagePage(
        passages=[row for _, row in rows],
        older=passage_id(rows[-1][0]) if has_older else None,
        problem=figures.problem,
    )


def recent_days(bridge: Bridge, store: Browser, detail: str, until_ns: int) -> list[DaySum]:
    """Sum up each local day, to that of the last passage. What is no train is left out."""
    history, timezone = store.history(detail), bridge.settings.timezone
    if not (newest := history.keys(PassageKey(until_ns, ""), 1)):
        return []
    last_day = to_datetime(newest[0].start_ns, timezone).date()
    (oldest,) = history.keys(PassageKey(EARLIEST_NS, ""), 1, later=True)
    earlier = min((last_day - to_datetime(oldest.start_ns, timezone).date()).days, _DAYS - 1)
    days = [last_day + timedelta(ahead) for ahead in range(-earlier, 2)]
    edges_ns = [midnight_ns(day, timezone) for day in days]
    passages = history.page(PassageKey(edges_ns[-1], ""), _MOST_IN_DAYS, edges_ns[0])
    figures = _figures(bridge, store, detail, passages)
    counts = ~figures.excluded & ~figures.doubtful & ~passages.flagged(NOISE)
    rows = np.searchsorted(passages.start_ns[counts], edges_ns).tolist()
    damage, ranges_mpa = figures.damage[counts], figures.max_range_mpa[counts]
    return [
        DaySum(
            date=day,
            passages=stop - first,
            damage=damage[first:stop].sum() if stop > first and not figures.problem else None,
            max_range_mpa=ranges_mpa[first:stop].max() if stop > first else None,
        )
        for day, edge_ns, (first, stop) in zip(days, edges_ns, pairwise(rows), strict=False)
        # A day that was not read whole would look lighter than it was.
        if len(passages) < _MOST_IN_DAYS or edge_ns > passages.start_ns[0]
    ]


def one_passage(bridge: Bridge, store: Browser, detail: str, key: PassageKey) -> PassageView:
    history = store.history(detail)
    if (found := history.find(key)) is None:
        raise NotFound(f"{detail} has no such passage; new data may have replaced it")
    passage, stands_back = found
    (key,) = _keys(passage)
    figures = _figures(bridge, store, detail, passage)
    (row,) = _rows(store, passage, figures)
    older, newer = (history.keys(key, 1, later=later) for later in (False, True))
    record = store.trains.get(int(passage.trains[0]))
    return PassageView(
        **dict(identity(bridge)),
        **row.model_dump(exclude={"train"}),
        detail=detail,
        stands_back=stands_back,
        excluded_because=[
            exclusion.reason or "it is from before the bridge was opened"
            for exclusion in exclusions_of(bridge, store, detail)
            if excluded_by([exclusion], passage)[0]
        ],
        problem=figures.problem,
        older=passage_id(older[0]) if older else None,
        newer=passage_id(newer[0]) if newer else None,
        train=_train(record) if record else None,
        trace=_trace(bridge, store, detail, key),
        rainflow=_rainflow(bridge, detail, passage, counts=row.damage is not None),
    )


def _keys(passages: PassageTable) -> list[PassageKey]:
    return list(map(PassageKey, passages.start_ns.tolist(), passages.sources))


class _PassageFigures(NamedTuple):
    max_range_mpa: Floats
    h: Floats
    damage: Floats
    excluded: Flags
    doubtful: Flags
    problem: str | None  # why there is no h or damage, if that is so


def _figures(
    bridge: Bridge, store: Browser, detail: str, passages: PassageTable
) -> _PassageFigures:
    excluded = excluded_by(exclusions_of(bridge, store, detail), passages)
    is_doubtful = doubtful(bridge, store, detail, passages) & ~excluded
    counts = ~excluded & ~is_doubtful
    h, damage = np.full((2, len(passages)), np.nan)
    problem = None
    try:
        effects = effects_of(bridge, detail, passages.only(counts))
        h[counts], damage[counts] = effects.h, effects.damage
    except InputError as error:
        problem = str(error)
    factor = bridge.settings.details[detail].stress_factor
    ranges_mpa = factor * largest_ranges(passages.cycles, passages.sizes)
    return _PassageFigures(ranges_mpa, h, damage, excluded, is_doubtful, problem)


def _rows(store: Browser, passages: PassageTable, figures: _PassageFigures) -> list[PassageRow]:
    records = [store.trains.get(number) if number else None for number in passages.trains.tolist()]
    cycles = each_passage(np.add, passages.sizes, passages.cycles.counts)
    return [
        PassageRow(
            id=passage_id(key),
            start=_as_exported(key.start_ns),
            end=_as_exported(passages.end_ns[row]),
            source=key.source,
            max_range_mpa=figures.max_range_mpa[row],
            h=None if np.isnan(figures.h[row]) else figures.h[row],
            damage=None if np.isnan(figures.damage[row]) else figures.damage[row],
            cycles=cycles[row],
            excluded=bool(figures.excluded[row]),
            doubtful=bool(figures.doubtful[row]),
            flags=passages.flags[row].split(),
            train=_train_in_brief(record) if record else None,
        )
        for row, (key, record) in enumerate(zip(_keys(passages), records, strict=True))
    ]


def _as_exported(time_ns: int) -> str:
    return f"{to_datetime(time_ns):%Y-%m-%dT%H:%M:%S.%fZ}"


def _train_in_brief(record: TrainRecord) -> TrainInBrief:
    return TrainInBrief(
        id=record.id,
        speed_kmh=record.speed_kmh,
        axles=len(record.loads_kn),
        gross_kn=record.gross_kn,
    )


def _train(record: TrainRecord) -> TrainInFull:
    return TrainInFull(
        **dict(_train_in_brief(record)),
        time=to_datetime(record.time_ns),
        source=record.source,
        kind=record.kind,
        track=record.track,
        direction=record.direction,
        length_m=record.length_m,
        has_bogies=record.has_bogies,
        axle_loads_kn=record.loads_kn.tolist(),
        axle_spacings_m=record.spacings_m.tolist(),
    )


def _trace(bridge: Bridge, store: Browser, detail: str, key: PassageKey) -> ThinnedTrace | None:
    trace = passage_waveform(bridge, store, detail, key.start_ns, key.source)
    if trace is None or not len(trace):
        return None
    table, rows = bridge.settings.details[detail], _peaks(trace.stress_mpa)
    stress_mpa = table.stress_factor * trace.stress_mpa[rows] + table.dead_load_mpa
    return ThinnedTrace(
        samples=len(trace),
        dead_load_mpa=table.dead_load_mpa,
        time_s=np.round((trace.times_ns[rows] - key.start_ns) / SECOND_NS, 5).tolist(),
        stress_mpa=np.round(stress_mpa, 3).tolist(),
    )


def _peaks(stress_mpa: Floats) -> Ints:
    """Return the rows to draw: the lowest and highest of each short run, so no peak is lost."""
    count = len(stress_mpa)
    width = -(-2 * count // _MOST_POINTS)
    runs = np.pad(stress_mpa, (0, -count % width), "edge").reshape(-1, width)
    firsts = np.arange(0, count, width)
    rows = np.concatenate([[0, count - 1], firsts + runs.argmin(1), firsts + runs.argmax(1)])
    return np.unique(rows)


def _rainflow(bridge: Bridge, detail: str, passage: PassageTable, *, counts: bool) -> LargestCycles:
    resistance, size = bridge.settings.details[detail].resistance(), len(passage.cycles)
    cycles = resistance.at_detail(passage.cycles)
    rows = np.argsort(-cycles.ranges, kind="stable")[:_MOST_CYCLES]
    each = resistance.effects(passage.cycles, np.ones(size, np.int64)) if counts else None
    return LargestCycles(
        left_off=size - len(rows),
        range_mpa=cycles.ranges[rows].tolist(),
        mean_mpa=cycles.means[rows].tolist(),
        count=cycles.counts[rows].tolist(),
        damage=each.damage[rows].tolist() if each else None,
    )
