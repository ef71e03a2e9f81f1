"""Ingesting files of strain and of train records. Each is committed whole, or not at all."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from connectors.store import Store, StoreError, open_store
from connectors.store.messages import Refusal
from connectors.times import iso
from connectors.trains.files import RecordSource, train_parts
from pipelines.assess.passages.links import link_new_passages
from pipelines.ingest.strain.file import DetailReport, FileIngest, FileReport
from pipelines.ingest.strain.sources import StrainSource, in_time_order, list_files, open_sources
from pipelines.ingest.trains.file import ingest_train_file
from pipelines.site import Bridge
from shm.errors import InputError

Progress = Callable[[Path, float], None]

_MOST_REFUSALS_SHOWN = 20


@dataclass(frozen=True)
class IngestOptions:
    start_ns: int | None = None
    rate_hz: float | None = None
    keep_first: bool = False


@dataclass
class TrainTotals:
    added: int = 0
    repeated: int = 0
    set_aside: int = 0


@dataclass
class IngestReport:
    bridge: str
    files: list[FileReport] = field(default_factory=list)
    details: list[DetailReport] = field(default_factory=list)
    trains: TrainTotals | None = None
    errors: list[str] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)

    def document(self) -> dict[str, Any]:
        document = asdict(replace(self, refusals=[]))
        del document["refusals"]
        return document


@dataclass
class Plan:
    """One bridge's files, opened and in time order. A refused one is in the report."""

    bridge: Bridge
    report: IngestReport
    sources: list[StrainSource]
    train_files: dict[Path, list[RecordSource]]
    options: IngestOptions


def plan_ingest(bridge: Bridge, paths: Sequence[Path], options: IngestOptions) -> Plan:
    plan = Plan(bridge, IngestReport(bridge.id), [], {}, options)
    reading, dated = bridge.settings.read_options(options.rate_hz), options.start_ns is not None
    for path in list_files(paths):
        with _reported(plan.report):
            if parts := train_parts(path):
                plan.train_files[path] = parts
            else:
                plan.sources += open_sources(bridge, path, reading, dated=dated)
    plan.sources = in_time_order(plan.sources, options.start_ns)
    return plan


def ingest_files(
    bridge: Bridge,
    paths: Sequence[Path],
    *,
    start_ns: int | None = None,
    rate_hz: float | None = None,
    keep_first: bool = False,
    progress: Progress = lambda path, share: None,
) -> IngestReport:
    """Ingest files and folders. A file that is refused is reported, and the others go on."""
    plan = plan_ingest(bridge, paths, IngestOptions(start_ns, rate_hz, keep_first))
    with writing(plan, progress) as writer:
        writer.count(plan.sources)
    return plan.report


class Writer:
    """Commits a plan's strain files, and adds them to its report."""

    def __init__(self, plan: Plan, store: Store, progress: Progress) -> None:
        self.store, self._plan, self._progress = store, plan, progress
        details = plan.bridge.settings.details
        names = [name for source in plan.sources for name in source.gauges.details]
        if plan.train_files or plan.bridge.settings.weighing:
            names += [name for name, detail in details.items() if detail.influence]
        self.totals = {name: DetailReport(name) for name in names}
        self._sizes = {source.path: source.path.stat().st_size for source in plan.sources}
        self._all_bytes = sum(self._sizes[source.path] for source in plan.sources)
        self._done_bytes = 0

    def count(self, sources: Sequence[StrainSource]) -> None:
        plan = self._plan
        for source in sources:
            with _reported(plan.report):
                with self.store.transaction(write=True):
                    job = FileIngest(plan.bridge, self.store, source, plan.options.keep_first)
                    for share in job.read():
                        self._show(source, share)
                    result = job.finish(start_given=plan.options.start_ns is not None)
                plan.report.files.append(result)
                job.add_to(self.totals)
            self._done_bytes += self._sizes[source.path]

    def note(
        self,
        sources: Sequence[StrainSource],
        files: Sequence[FileReport],
        totals: Sequence[DetailReport],
    ) -> None:
        """Take note of files that were counted elsewhere, and have been committed."""
        self._plan.report.files += files
        for total in totals:
            self.totals[total.detail].new_samples += total.new_samples
            self.totals[total.detail].repeated_samples += total.repeated_samples
        self._done_bytes += sum(self._sizes[source.path] for source in sources)
        self._show(sources[-1], 0.0)

    def _show(self, source: StrainSource, share: float) -> None:
        done_bytes = self._done_bytes + share * self._sizes[source.path]
        self._progress(source.path, done_bytes / self._all_bytes)


@contextmanager
def writing(plan: Plan, progress: Progress) -> Iterator[Writer]:
    """The train records follow the strain, so that few calculated passages are taken back."""
    bridge, has_files = plan.bridge, bool(plan.sources or plan.train_files)
    with open_store(bridge.store_path, create=has_files) as store:
        writer = Writer(plan, store, progress)
        before = {name: store.passages(name).counting() for name in writer.totals}
        mark = store.passages("").mark()
        yield writer
        _ingest_trains(bridge, store, plan.train_files, plan.report, progress)
        with store.transaction(write=True):
            for name, total in writer.totals.items():
                link_new_passages(bridge, store, name, mark)
                total.passages = store.passages(name).counting()
                total.passages_added = total.passages - before[name]
        plan.report.details = list(writer.totals.values())


@contextmanager
def _reported(report: IngestReport) -> Iterator[None]:
    try:
        yield
    except StoreError:
        raise
    except InputError as error:
        report.errors.append(str(error))


def _ingest_trains(
    bridge: Bridge,
    store: Store,
    files: Mapping[Path, Sequence[RecordSource]],
    report: IngestReport,
    progress: Progress,
) -> None:
    for count, (path, parts) in enumerate(files.items(), 1):
        with _reported(report):
            with store.transaction(write=True):
                read = ingest_train_file(bridge, store, path, parts=parts)
            totals = report.trains = report.trains or TrainTotals()
            totals.added += read.added
            totals.repeated += read.repeated
            totals.set_aside += len(read.refusals)
            report.refusals += read.refusals
            shown = read.refusals[:_MOST_REFUSALS_SHOWN]
            report.errors += [f"{one.origin}: set aside: {one.reason}" for one in shown]
            if more := len(read.refusals) - len(shown):
                report.errors.append(f"{path.name}: {more} more are set aside; see `shm set-aside`")
            if read.span_ns:
                rows = read.added + read.repeated + len(read.refusals)
                first, last = map(iso, read.span_ns)
                report.files.append(FileReport(str(path), first, last, rows, read.warnings))
        progress(path, count / len(files))
