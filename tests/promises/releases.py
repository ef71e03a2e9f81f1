"""The recorded releases, and the means to put the same questions to any version of the code."""

import io
import json
import lzma
import os
import shlex
import sqlite3
import tarfile
import time
from contextlib import chdir, closing, contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch
from urllib.parse import urljoin

from pipelines.cli import main
from tests.support.servers import Service, get
from tests.support.sites import SiteFolder

RECORDS = Path(__file__).with_name("released")


@dataclass(frozen=True)
class Release:
    folder: Path

    @property
    def archive(self):
        return self.folder / "site.tar.xz"

    @property
    def answers_path(self):
        return self.folder / "answers.json.xz"

    def answers(self):
        """Return what the release itself read from its site."""
        return json.loads(lzma.decompress(self.answers_path.read_bytes()))

    def offers(self, area):
        return json.loads((self.folder / "offers" / f"{area}.json").read_text(encoding="utf-8"))

    @contextmanager
    def site(self):
        """Work in a new copy of the release's site."""
        with empty_folder() as folder:
            with tarfile.open(self.archive) as archive:
                archive.extractall(filter="data")
            yield folder


RELEASES = [Release(folder) for folder in sorted(RECORDS.glob("[!.]*"))]


@contextmanager
def empty_folder():
    """Work in a new folder, where a developer's own settings cannot send alerts to real people."""
    environment = {key: value for key, value in os.environ.items() if not key.startswith("SHM_")}
    with TemporaryDirectory() as name, chdir(name), patch.dict(os.environ, environment, clear=True):
        yield Path(name)


def shm(command):
    """Run a command that must succeed, and return its JSON."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    with redirect_stdout(out), redirect_stderr(err):
        try:
            main([*shlex.split(command), "--json"])
        except SystemExit as stop:
            status = stop.code
    assert not status, f"shm {command}: {err.getvalue()}"
    return json.loads(out.getvalue())


def api(service, route):
    """Return the JSON of a route. One with no slash in front is taken to be under /api/v1/."""
    status, text = get(urljoin(f"http://127.0.0.1:{service.port}/api/v1/", route))
    assert status == 200, f"{route}: {text}"
    return json.loads(text)


@contextmanager
def serving(broker=None, influxd=None, schedule=""):
    """Serve the site in the current folder. No assessment falls due, so the stored ones stay."""
    for path in Path("store").glob("*.db"):
        with closing(sqlite3.connect(path)) as store, store:
            store.execute("REPLACE INTO state VALUES ('schedule:assess', ?)", [time.time_ns()])
    in_half_a_year = f"0 0 1 {(time.gmtime().tm_mon + 5) % 12 + 1} *"
    service = Service(SiteFolder(Path.cwd(), None))
    service.configure(broker, influxd, f'[schedule]\nassess = "{in_half_a_year}"\n{schedule}')
    with started(service):
        yield service


@contextmanager
def started(server):
    try:
        yield server.start()
    finally:
        server.stop()
