"""A site's folder, and the bridges in it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from os import PathLike
from pathlib import Path

import polars as pl

from bridge_shm.messages import naming_arguments, raise_on, warn
from bridge_shm.results import DetailResult, DetailResults, IngestResult
from connectors.workers.executor import ExecutorOptions
from pipelines.alerts.assess import assess_site
from pipelines.ingest.site import ingest_site
from pipelines.report.export import export_table
from pipelines.site import Site
from pipelines.site.settings.bridge import MonteCarloTable
from shm import InputError

AnyPath = str | PathLike[str]
# With no zone, a time is in the bridge's own. A datetime is a date too.
Time = str | date | None


def open_site(folder: AnyPath = ".") -> "MonitoredSite":
    """Return the site in this folder, which holds `bridges/` with a file for each bridge."""
    site = Site(Path(folder).expanduser().absolute())
    if not site.bridge_stamps():
        raise InputError(
            f"{site.folder / 'bridges'}: no bridge files; give the site's folder, or start one "
            "with `shm init BRIDGE`"
        )
    return MonitoredSite(site.folder)


@dataclass(frozen=True, repr=False)
class MonitoredSite:
    """A site's folder, as `open_site` gives it."""

    folder: Path

    @property
    def bridge_ids(self) -> list[str]:
        """The ids of its bridges: the names of their files, without ".toml"."""
        return Site(self.folder).bridge_ids()

    def bridge(self, bridge_id: str) -> "MonitoredBridge":
        """Return a bridge, after checking its settings."""
        return MonitoredBridge(self.folder, Site(self.folder).bridge(bridge_id).id)

    def __repr__(self) -> str:
        return f"<MonitoredSite {self.folder}>"


@dataclass(frozen=True, repr=False)
class MonitoredBridge:
    """A bridge of a site. Each call reads its file again, so it follows changes to the settings.

    A time is ISO text, a date or a datetime. With no zone, it is in the bridge's timezone.
    """

    folder: Path
    id: str

    @property
    def details(self) -> list[str]:
        """The names of its details."""
        return Site(self.folder).bridge(self.id).detail_names()

    def ingest(
        self,
        paths: AnyPath | Iterable[AnyPath] | None = None,
        start: Time = None,
        *,
        rate: float | None = None,
        keep_first: bool = False,
        jobs: int = 1,
    ) -> IngestResult:
        """Count and store the trains in files or folders, or else in the bridge's inbox.

        It raises and sends the alerts that follow, and is safe to repeat. `start` is the time of
        the first row in files with no dates, and `rate` the Hz of files with no time. `keep_first`
        skips rows that disagree with the store. `jobs` is the number of processes.
        If a file is refused, the others are stored before `InputError` is raised.
        """
        given = [paths] if isinstance(paths, str | PathLike) else list(paths or ())
        if paths is not None and not given:
            raise InputError("paths: the list is empty; give files or folders, or leave it out")
        if rate is not None and not 1 <= rate <= 1e6:
            raise InputError(f"rate: {rate} is not from 1 to 1,000,000 Hz")
        with naming_arguments():
            run = ingest_site(
                Site(self.folder),
                self.id,
                [Path(path).expanduser() for path in given],
                start=_text(start),
                rate=rate,
                keep_first=keep_first,
                executor=ExecutorOptions(jobs),
            )
        (report,), (alerts,) = run.bridges, run.alerts
        warn(warnings := [*report.warnings, *alerts.warnings, *run.warnings])
        raise_on(run.errors)
        return IngestResult(
            files=list(dict.fromkeys(file.file for file in report.files)),
            passages_added={detail.detail: detail.passages_added for detail in report.details},
            trains_added=report.trains.added if report.trains else 0,
            alerts=list(alerts.events),
            warnings=warnings,
        )

    def assess(
        self,
        as_of: Time = None,
        *,
        detail: str | None = None,
        samples: int | None = None,
        seed: int | None = None,
        jobs: int = 1,
    ) -> DetailResults:
        """Return each detail's state, damage, reliability index and remaining life in years.

        They are as of the end of today, or of the day `as_of`. The results are stored, and the
        alerts that follow are raised and sent. `samples` and `seed` are for the Monte Carlo run.
        If a detail cannot be assessed, the others are stored before `InputError` is raised.
        """
        MonteCarloTable().overridden(samples, seed)  # or a bad one would be each detail's error
        with naming_arguments():
            run = assess_site(
                Site(self.folder),
                self.id,
                as_of=_text(as_of),
                detail=detail,
                samples=samples,
                seed=seed,
                executor=ExecutorOptions(jobs),
            )
        warn([*run.warnings, *(warning for alerts in run.alerts for warning in alerts.warnings)])
        raise_on(run.errors)
        ((bridge, details),) = run.bridges
        return DetailResults(DetailResult(judged, bridge) for judged in details)

    def passages(
        self, detail: str | None = None, *, since: Time = None, until: Time = None
    ) -> pl.DataFrame:
        """Return a row for each train at each detail. Stresses are in MPa, and times in UTC."""
        return self._table("passages", detail, since, until)

    def cycles(
        self, detail: str | None = None, *, since: Time = None, until: Time = None
    ) -> pl.DataFrame:
        """Return a row for each rainflow cycle, in MPa, with the start of its passage in UTC."""
        return self._table("cycles", detail, since, until)

    def trains(self, *, since: Time = None, until: Time = None) -> pl.DataFrame:
        """Return a row for each train record. Loads are in kN, lengths in m, and times in UTC."""
        return self._table("trains", None, since, until)

    def report(
        self, path: AnyPath | None = None, *, since: Time = None, until: Time = None
    ) -> Path:
        """Write the report on a period as PDF or HTML, and return where it is.

        With no `path`, it goes to the site's reports/ folder. With no period, it covers all data.
        If a detail cannot be assessed, the report says so and `InputError` is raised afterwards.
        """
        from pipelines.report.write import write_report

        out = None if path is None else Path(path).expanduser()
        with naming_arguments():
            written = write_report(
                Site(self.folder), self.id, out=out, since=_text(since), until=_text(until)
            )
        raise_on(written.errors)
        return written.path

    def _table(self, name: str, detail: str | None, since: Time, until: Time) -> pl.DataFrame:
        with naming_arguments():
            bridge = Site(self.folder).bridge(self.id)
            return export_table(bridge, name, detail, _text(since), _text(until))

    def __repr__(self) -> str:
        return f"<MonitoredBridge {self.id} in {self.folder}>"


def _text(time: Time) -> str | None:
    return time.isoformat() if isinstance(time, date) else None if time is None else str(time)
