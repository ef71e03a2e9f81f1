"""A site folder that tests drive through the `shm` command."""

import json
import sqlite3
import sys
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from pipelines.cli import main

SHM = [sys.executable, "-m", "pipelines.cli"]

MODEL_A_CRACK = """
shape = 1.12
initial_mm = { dist = "lognormal", mean = 0.5, sd = 0.201 }
critical_mm = 20
paris_c = { dist = "lognormal", mean = 1.3e-13, sd = 0.65e-13 }
paris_m = 3
"""


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@dataclass
class SiteFolder:
    folder: Path
    capsys: pytest.CaptureFixture

    def run(self, *arguments, expect=0):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        run = Run(stop.value.code, *self.capsys.readouterr())
        assert run.status == expect, run.err
        return run

    def refused(self, *arguments):
        return self.run(*arguments, expect=2).err

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    def bridge(self, top="", gauge='unit = "MPa"', detail="", bridge_id="b"):
        """Write a bridge with the gauge `g` at the detail `d`."""
        text = f'{top}\n[gauges.g]\n{gauge}\n[details.d]\ngauges = ["g"]\n{detail}\n'
        return self.write(f"bridges/{bridge_id}.toml", text)

    def two_gauges(self, top="", **details):
        """Write a bridge with the gauges `g` and `h`, and these details."""
        lines = [
            f"details.{name}.gauges = {json.dumps(gauges)}" for name, gauges in details.items()
        ]
        self.write(
            "bridges/b.toml",
            "\n".join([top, 'gauges.g.unit = "MPa"', 'gauges.h.unit = "MPa"', *lines]),
        )

    def csv(self, name, start="2026-03-02T10:00:00", rate_hz=100, **columns):
        """Write evenly sampled columns with ISO time stamps."""
        rows = len(next(iter(columns.values())))
        offsets = np.rint(np.arange(rows) * 1e6 / rate_hz).astype("timedelta64[us]")
        table = pl.DataFrame({"time": np.datetime64(start, "us") + offsets, **columns})
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        table.write_csv(self.folder / name)
        return self.folder / name

    def passages(self, bridge_id="b"):
        return self.run("export", bridge_id, "passages", "--json").json

    def assess(self, *arguments):
        (detail,) = self.run("assess", "--json", *arguments).json["details"]
        return detail

    def dump(self, bridge_id="b"):
        with closing(sqlite3.connect(self.folder / "store" / f"{bridge_id}.db")) as connection:
            return list(connection.iterdump())


def without_state(detail):
    """Return the assessment in a detail of `shm assess`. The state is not stored with it."""
    return {
        key: detail[key] for key in detail.keys() - {"state", "state_label", "reasons", "actions"}
    }
