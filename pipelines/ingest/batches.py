"""A worker counts a run of files on an empty store of its own, and the writer joins that on.

The result is that of one process, because a store already joins data that arrives in any order:
the samples beside every hole are kept, and searched again when the hole is filled.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from connectors.store import Store, Stretch, open_store
from connectors.store.transfer import copy_detail, files_of
from pipelines.ingest.strain.file import DetailReport, FileIngest, FileReport, IngestOptions
from pipelines.ingest.strain.sources import StrainSource, open_sources
from pipelines.ingest.strain.stream import LONGEST_PERIOD_NS, DetailStream
from pipelines.ingest.weighing.update import weigh_new_passages
from pipelines.site import Bridge
from shm.arrays import EARLIEST_NS, LATEST_NS
from shm.errors import InputError

_MOST_MB, _MOST_DAYS = 1e6, 36_525


@dataclass(frozen=True)
class Piece:
    """What a worker needs to open a source again, and to know that it is the same."""

    path: Path
    shown: Path
    details: tuple[str, ...]
    offset_ns: int
    fingerprint: str

    @classmethod
    def of(cls, source: StrainSource) -> "Piece":
        details, path = tuple(source.gauges.details), source.path
        return cls(path.absolute(), path, details, source.offset_ns, source.fingerprint())


@dataclass(frozen=True)
class Batch:
    bridge: Bridge
    pieces: Sequence[Piece]
    options: IngestOptions
    folder: Path | None = None  # in which a worker on this machine leaves its store


@dataclass(frozen=True)
class Counted:
    # None where a file was refused, which the writer must hear of itself.
    store: bytes | Path | None
    files: Sequence[FileReport] = ()
    details: Sequence[DetailReport] = ()


def count_batch(batch: Batch) -> Counted:
    """Count a batch on a worker. Raise if that cannot see the files that the writer sees."""
    settings = batch.bridge.settings
    # The writer weighs, from the waveforms; and the first loose ends must last until the end.
    days = _MOST_DAYS if settings.weighing else settings.keep.waveforms_days
    keep = settings.keep.model_copy(update={"loose_ends_mb": _MOST_MB, "waveforms_days": days})
    own = settings.model_copy(update={"keep": keep, "weighing": None})
    totals = {name: DetailReport(name) for piece in batch.pieces for name in piece.details}
    with TemporaryDirectory(prefix="shm-", dir=batch.folder) as folder:
        bridge, files = replace(batch.bridge, settings=own, store_path=Path(folder) / "own.db"), []
        with open_store(bridge.store_path, create=True) as store:
            store.connection.execute("PRAGMA synchronous = OFF")
            for piece in batch.pieces:
                source = _opened(bridge, piece, batch.options.rate_hz)
                try:
                    with store.transaction(write=True):
                        job = FileIngest(bridge, store, source, batch.options)
                        report = job.run()
                except InputError:
                    return Counted(None)
                files.append(report.model_copy(update={"file": str(piece.shown)}))
                job.add_to(totals)
            for detail in totals:
                _trim_but_for_the_ends(batch.bridge, store, detail)
            if batch.folder is None:
                store.connection.execute("VACUUM")
        path = bridge.store_path
        result = path.rename(f"{folder}.db") if batch.folder else path.read_bytes()
        return Counted(result, files, list(totals.values()))


def _opened(bridge: Bridge, piece: Piece, rate_hz: float | None) -> StrainSource:
    options = bridge.settings.read_options(rate_hz)
    for source in open_sources(bridge, piece.path, options, dated=True):
        found = Piece.of(source)
        if (found.details, found.fingerprint) == (piece.details, piece.fingerprint):
            return replace(source, offset_ns=piece.offset_ns)
    raise InputError(f"it sees another file at {piece.path}")


def _trim_but_for_the_ends(bridge: Bridge, store: Store, detail: str) -> None:
    if stretches := store.coverage(detail).between():
        with store.transaction(write=True):
            reach = DetailStream.of(bridge, store, detail).search.reach
            head_ns, tail_ns = (
                reach.needed(reach.window(time_ns, time_ns))
                for time_ns in (stretches[0].start_ns, stretches[-1].end_ns)
            )
            limit_bytes, _ = bridge.settings.keep.limits()
            store.loose_ends(detail).trim(limit_bytes, within_ns=(head_ns[1], tail_ns[0]))


def join_batch(bridge: Bridge, store: Store, counted: Counted) -> bool:
    """Add a worker's result, in the caller's transaction. False, with nothing changed, if it meets
    what the store holds: overlaps and repeats are told apart sample by sample."""
    if counted.store is None:
        return False
    beside = counted.store.parent if isinstance(counted.store, Path) else None
    with TemporaryDirectory(prefix="shm-", dir=beside) as folder:
        path = Path(folder) / "counted.db"
        if isinstance(counted.store, Path):
            counted.store.rename(path)
        else:
            path.write_bytes(counted.store)
        with open_store(path) as part:
            details = [total.detail for total in counted.details]
            if any(store.spans_of_file(file[0]) for file in files_of(part)) or any(
                _meets(store, part, detail) for detail in details
            ):
                return False
            store.impacts.add(part.impacts.between(EARLIEST_NS, LATEST_NS))
            for file in files_of(part):
                store.add_file(*file)
            streams = [_join_detail(bridge, store, part, detail) for detail in details]
    weigh_new_passages(bridge, store)
    for stream in streams:
        stream.trim(*bridge.settings.keep.limits())
    return True


def _meets(store: Store, part: Store, detail: str) -> bool:
    if not (stretches := part.coverage(detail).between()):
        return False
    first, last = stretches[0], stretches[-1]
    span_ns = first.start_ns - first.period_ns // 2, last.end_ns + last.period_ns // 2
    # Another logger's gauges may have witnessed a wheel flat that the worker took for a spike.
    return bool(store.coverage(detail).between(*span_ns) or len(store.impacts.between(*span_ns)))


def _join_detail(bridge: Bridge, store: Store, part: Store, detail: str) -> DetailStream:
    stream = DetailStream.of(bridge, store, detail)
    stream.catch_up()
    setup, stretches = stream.search.setup, part.coverage(detail).between()
    copy_detail(part, store, detail, setup)
    if levels := part.baseline(detail).between(EARLIEST_NS, LATEST_NS):
        store.baseline(detail).replace(levels[0][0], levels[-1][0], levels)
    for fault in part.faults(detail).between():
        store.faults(detail).add(fault, stretches[0].period_ns if stretches else 0)
    seams_ns = list(_seams(stream, store, detail, stretches))
    for stretch in stretches:
        store.coverage(detail).add(replace(stretch, setup=setup), 2 * LONGEST_PERIOD_NS)
    for seam_ns in seams_ns:
        store.unsearched(detail).add(seam_ns, seam_ns, setup)
        stream.catch_up()
    return stream


def _seams(
    stream: DetailStream, store: Store, detail: str, stretches: Sequence[Stretch]
) -> Iterator[int]:
    """Yield the instants to search again. The last also tells the stream what samples it needs."""
    if stretches:
        start_ns, reach = stretches[0].start_ns, stream.search.reach
        if store.coverage(detail).between(start_ns - reach.forward_ns, start_ns):
            yield start_ns
        yield stretches[-1].end_ns
