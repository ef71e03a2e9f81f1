import os
import stat
import subprocess
import sys

import polars as pl
import pytest

from connectors.files import atomic_write, write_output
from connectors.tables import write_table

TABLE, CSV = pl.DataFrame({"a": [1]}), b"a\n1\n"


def test_a_file_gets_its_name_only_when_it_is_whole(tmp_path):
    path = tmp_path / "new" / "day.csv"
    with atomic_write(path) as file:
        file.write(b"whole")
        assert [entry.name[0] for entry in path.parent.iterdir()] == ["."]
    assert list(path.parent.iterdir()) == [path]
    assert path.read_bytes() == b"whole"


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def write_half():
        with atomic_write(path) as file:
            file.write(b"half")
            raise KeyboardInterrupt

    (path := tmp_path / "day.csv").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == b"old"


def test_an_error_names_the_file_that_it_is_about(tmp_path):
    (folder := tmp_path / "folder").mkdir()
    with pytest.raises(IsADirectoryError) as caught, atomic_write(folder):
        pass
    assert caught.value.filename == str(folder)
    with pytest.raises(FileNotFoundError, match="missing"), atomic_write(tmp_path / "copy") as file:
        file.write((tmp_path / "missing").read_bytes())
    assert list(tmp_path.iterdir()) == [folder]


def test_a_table_that_cannot_be_written_leaves_the_old_one(tmp_path):
    (path := tmp_path / "t.csv").write_bytes(b"old")
    with pytest.raises(pl.exceptions.ComputeError):
        write_table(pl.DataFrame({"nested": [{"a": 1}]}), path)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], b"old")


def test_a_private_output_stays_private_also_while_it_is_written(tmp_path):
    (path := tmp_path / "t.csv").touch(0o600)
    with write_output(path) as file:
        assert stat.S_IMODE(os.fstat(file.fileno()).st_mode) == 0o600
        file.write(CSV)
    assert (stat.S_IMODE(path.stat().st_mode), path.read_bytes()) == (0o600, CSV)


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_a_table_is_written_through_a_link(tmp_path, link):
    (target := tmp_path / "target").write_bytes(b"old")
    link(target, tmp_path / "t.csv")
    write_table(TABLE, tmp_path / "t.csv")
    assert target.read_bytes() == CSV


def test_another_users_file_is_written_in_place(tmp_path, monkeypatch):
    (path := tmp_path / "t.csv").touch()
    old = path.stat()
    monkeypatch.setattr(os, "geteuid", lambda: old.st_uid + 1)
    write_table(TABLE, path)
    assert (path.stat().st_ino, path.read_bytes()) == (old.st_ino, CSV)


def test_a_link_to_standard_output_prints(tmp_path):
    (tmp_path / "t.csv").symlink_to("/dev/stdout")
    script = """
import pathlib, sys
from connectors.files import write_output
with write_output(pathlib.Path(sys.argv[1])) as file:
    file.write(b"printed")
"""
    command = [sys.executable, "-c", script, tmp_path / "t.csv"]
    assert subprocess.run(command, capture_output=True, check=True).stdout == b"printed"
