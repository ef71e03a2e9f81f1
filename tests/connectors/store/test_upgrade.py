"""A store of schema version 1, as both releases wrote it, is brought up to date."""

import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest

from connectors.store import StoreError, open_store, schema
from connectors.store.browse import browsing
from connectors.store.gauges import TRAINS
from tests.promises.releases import RELEASES, shm

KILLED_WHILE_UPGRADING = """
import os, pathlib, signal, sys
from connectors.store import open_store, schema
migrate = schema.migrate
schema.migrate = lambda connection: (migrate(connection), os.kill(os.getpid(), signal.SIGKILL))
with open_store(pathlib.Path(sys.argv[1])):
    pass
"""


@pytest.fixture(params=RELEASES, ids=lambda release: release.folder.name)
def released(request):
    with request.param.site() as folder:
        yield folder / "store" / "river.db"


def contents(path):
    with closing(sqlite3.connect(path)) as connection:
        return schema.version_of(connection), set(connection.iterdump())


@pytest.mark.slow
def test_an_upgrade_that_is_killed_changes_nothing_and_the_next_only_adds_a_table(released):
    version, before = contents(released)
    command = [sys.executable, "-c", KILLED_WHILE_UPGRADING, released]
    environment = os.environ | {"PYTHONPATH": str(Path(schema.__file__).parents[2])}
    assert subprocess.run(command, env=environment, check=False).returncode == -signal.SIGKILL
    assert contents(released) == (version, before) and version == 1

    assert shm("check")["ok"]
    version, after = contents(released)
    assert version == 2 and before < after
    assert [line.split()[:3] for line in after - before] == [["CREATE", "TABLE", "gauge_readings"]]


def test_the_dashboard_reads_an_older_store_without_changing_it(released):
    with browsing(released) as store:
        assert store.passages("stringer").count() > 0
        assert store.gauge_readings("stringer", TRAINS).between() == {}
    assert contents(released)[0] == 1


@pytest.mark.slow
def test_an_older_store_that_cannot_be_written_is_read_and_backed_up(released, monkeypatch):
    def read_only(connect, target, **options):
        if Path(target).resolve() == released.resolve():
            return connect(f"{released.as_uri()}?mode=ro", uri=True, **options)
        return connect(target, **options)

    with monkeypatch.context() as patch:
        # As SQLite opens a file without the right to write, which tests as root would have.
        patch.setattr(sqlite3, "connect", partial(read_only, sqlite3.connect))
        unwritten = shm("status river")
        shm("backup copy")
        with (
            open_store(released) as store,
            pytest.raises(StoreError, match="readonly"),
            store.transaction(write=True),
        ):
            store.state.put("key", 1)
    assert contents(released)[0] == 1
    assert unwritten == shm("status river") == shm("status river --site copy")
    assert any(detail["passages"] for detail in unwritten["details"])
