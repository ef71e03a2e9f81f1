"""`shm export`: the store's contents as tables."""

import json
from collections.abc import Callable

import numpy as np
import polars as pl

from connectors.store import Store, open_store
from connectors.store.gauges import KINDS
from connectors.times import iso, parse_span
from pipelines.alerts.lifecycle import alert_summary
from pipelines.assess.passages.gauge_names import gauge_names
from pipelines.assess.passages.history import effects_of
from pipelines.assess.passages.selection import PassageSelection, select_passages
from pipelines.assess.results.alert import AlertSummary
from pipelines.site import Bridge
from shm.arrays import Flags, Ints
from shm.errors import InputError
from shm.fatigue.resistance import largest_ranges

Span = tuple[int, int]

_ASSESSMENT_COLUMNS = {
    **{"made": pl.String, "current": pl.Boolean, "as_of": pl.String, "passages": pl.Int64},
    **dict.fromkeys(("damage", "beta", "pf", "remaining_life_years"), pl.Float64),
    "document": pl.String,
}
_GAUGE_COLUMNS: dict[str, pl.DataType | type[pl.DataType]] = {
    "gauge": pl.String,
    "time": pl.Datetime("us", "UTC"),
    **dict.fromkeys(("zero_mpa", "noise_mpa", "swing_mpa"), pl.Float64),
}
_TRAIN_COLUMNS: dict[str, pl.DataType | type[pl.DataType]] = {
    "number": pl.Int64,
    "id": pl.String,
    "time": pl.Int64,
    "source": pl.String,
    "track": pl.String,
    "direction": pl.Int64,
    "kind": pl.String,
    "speed_kmh": pl.Float64,
    "axles": pl.Int64,
    "gross_kn": pl.Float64,
    "length_m": pl.Float64,
    "has_bogies": pl.Boolean,
    "residual": pl.Float64,
    "axle_loads_kn": pl.List(pl.Float64),
    "axle_spacings_m": pl.List(pl.Float64),
}


def _instants(times_ns: Ints) -> pl.Series:
    return pl.Series(times_ns // 1000, dtype=pl.Int64).cast(pl.Datetime("us", "UTC"))


def _starts_within(selection: PassageSelection, span: Span) -> Flags:
    return (span[0] <= selection.passages.start_ns) & (selection.passages.start_ns <= span[1])


def _is_train(selection: PassageSelection) -> Flags:
    return ~selection.excluded & ~selection.doubtful


def _passages(bridge: Bridge, store: Store, detail: str, span: Span) -> pl.DataFrame:
    selection = select_passages(bridge, store, detail)
    wanted = _starts_within(selection, span)
    passages, is_train = selection.passages.only(wanted), _is_train(selection)[wanted]
    # The others have no h or damage, so that a sum of these columns leaves them out.
    h, damage = np.full((2, len(passages)), np.nan)
    effects = effects_of(bridge, detail, passages.only(is_train))
    h[is_train], damage[is_train] = effects.h, effects.damage
    ids = store.trains.ids() if passages.trains.any() else {}
    scf = bridge.settings.details[detail].stress_factor
    counted = np.append(0.0, np.cumsum(passages.cycles.counts))
    return pl.DataFrame(
        {
            "start": _instants(passages.start_ns),
            "end": _instants(passages.end_ns),
            "source": pl.Series(passages.sources, dtype=pl.String),
            "max_range_mpa": scf * largest_ranges(passages.cycles, passages.sizes),
            "h": pl.Series(h, nan_to_null=True),
            "damage": pl.Series(damage, nan_to_null=True),
            "cycles": np.diff(counted[np.cumsum(passages.sizes)], prepend=0.0),
            "baseline_mpa": passages.baseline_mpa,
            "flags": pl.Series(passages.flags, dtype=pl.String),
            "quality": pl.Series(selection.words(), dtype=pl.String).filter(wanted),
            "train_number": pl.Series(passages.trains).replace(0, None),
            "train_id": pl.Series([ids.get(n) for n in passages.trains.tolist()], dtype=pl.String),
            "stress_ratio": pl.Series(selection.ratios[wanted], nan_to_null=True),
            "doubtful": selection.doubtful[wanted],
        }
    )


def _cycles(bridge: Bridge, store: Store, detail: str, span: Span) -> pl.DataFrame:
    selection = select_passages(bridge, store, detail)
    passages = selection.passages.only(_starts_within(selection, span) & _is_train(selection))
    at_detail = bridge.settings.details[detail].resistance().at_detail(passages.cycles)
    return pl.DataFrame(
        {
            "start": _instants(np.repeat(passages.start_ns, passages.sizes)),
            "range_mpa": at_detail.ranges,
            "mean_mpa": at_detail.means,
            "count": at_detail.counts,
            "measured_range_mpa": passages.cycles.ranges,
            "measured_mean_mpa": passages.cycles.means,
        }
    )


def _baseline(bridge: Bridge, store: Store, detail: str, span: Span) -> pl.DataFrame:
    levels = store.baseline(detail).between(*span)
    return pl.DataFrame(
        {
            "time": _instants(np.array([time_ns for time_ns, _, _ in levels], np.int64)),
            "baseline_mpa": pl.Series([level for _, level, _ in levels], dtype=pl.Float64),
            "noise_mpa": pl.Series([noise for _, _, noise in levels], dtype=pl.Float64),
        }
    )


def _gauges(bridge: Bridge, store: Store, detail: str, span: Span) -> pl.DataFrame:
    """Return a row a gauge for each level of the empty bridge, and for each passage."""
    names = gauge_names(bridge, store, detail)
    parts = [pl.DataFrame(schema=pl.Schema(_GAUGE_COLUMNS))]
    for kind in KINDS:
        for setup, readings in store.gauge_readings(detail, kind).between(*span).items():
            figures = {"zero_mpa", "noise_mpa", "swing_mpa"} & set(readings.dtype.names or ())
            for place, gauge in enumerate(names[setup]):
                columns = {key: readings[key][:, place].astype(np.float64) for key in figures}
                part = pl.DataFrame({"time": _instants(readings["time_ns"]), **columns})
                parts.append(part.fill_nan(None).with_columns(gauge=pl.lit(gauge)))
    return pl.concat(parts, how="diagonal").sort("time", "gauge")


def _assessments(bridge: Bridge, store: Store, detail: str, span: Span) -> pl.DataFrame:
    rows = [
        stored | {"made": iso(made_ns), "current": is_current, "document": json.dumps(stored)}
        for made_ns, is_current, stored in store.assessments(detail).between(*span)
    ]
    return pl.DataFrame(rows, schema=pl.Schema(_ASSESSMENT_COLUMNS))


def _alerts(bridge: Bridge, store: Store, only: str | None, span: Span) -> pl.DataFrame:
    alerts = [alert_summary(bridge.id, alert) for alert in store.alerts.since(*span)]
    rows = [alert.to_json() for alert in alerts if only in (None, alert.detail)]
    numbers = {"id": pl.Int64, "value": pl.Float64, "threshold": pl.Float64}
    schema = pl.Schema({key: numbers.get(key, pl.String) for key in AlertSummary.model_fields})
    return pl.DataFrame(rows, schema=schema)


def _trains(store: Store, span: Span) -> pl.DataFrame:
    """Return the records with the keys of a train message, so that `shm ingest` reads them back."""
    rows = [
        (
            *(number, record.id, record.time_ns // 1000, record.source, record.track),
            *(record.direction, record.kind, record.speed_kmh, len(record.loads_kn)),
            *(record.gross_kn, record.length_m, record.has_bogies, record.residual),
            *(record.loads_kn.tolist(), record.spacings_m.tolist()),
        )
        for number, record in store.trains.between(*span)
    ]
    table = pl.DataFrame(rows, schema=pl.Schema(_TRAIN_COLUMNS), orient="row")
    return table.with_columns(pl.col("time").cast(pl.Datetime("us", "UTC")))


_TABLES: dict[str, Callable[[Bridge, Store, str, Span], pl.DataFrame]] = {
    "passages": _passages,
    "cycles": _cycles,
    "baseline": _baseline,
    "gauges": _gauges,
    "assessments": _assessments,
}


def export_table(
    bridge: Bridge,
    table: str,
    detail: str | None = None,
    since: str | None = None,
    until: str | None = None,
) -> pl.DataFrame:
    """Return a table for one detail or for all, each in time order.

    `since` and `until` are dates or times, in the bridge's timezone unless they state their own.
    """
    if table not in (known := [*_TABLES, "trains", "alerts"]):
        raise InputError(f'there is no table "{table}" (there are {", ".join(known)})')
    span = parse_span(since, until, bridge.settings.timezone)
    with open_store(bridge.store_path) as store, store.transaction(write=False):
        if table == "trains":
            return _trains(store, span)
        if table == "alerts":
            return _alerts(bridge, store, detail, span)
        return pl.concat(
            _TABLES[table](bridge, store, name, span).select(pl.lit(name).alias("detail"), pl.all())
            for name in bridge.detail_names(detail)
        )
