"""The tests that come with the package."""

import tomllib
from importlib.resources import files

import numpy as np

from connectors.sheets.sn_tests import SpecimenTable, mean_of
from shm.fatigue.fitting.specimens import Specimens


def example_specimens(name: str) -> SpecimenTable:
    examples = tomllib.loads((files(__package__) / "examples.toml").read_text(encoding="utf-8"))
    rows = [
        (bridge, tests["ratio"], stress, cycles, outcome == "runouts")
        for bridge, tests in examples[name].items()
        for outcome in ("failures", "runouts")
        for stress, cycles in tests[outcome]
    ]
    bridges, ratios, ranges, counts, runouts = zip(*rows, strict=True)
    return SpecimenTable(
        source=name,
        tests=Specimens.of(ranges, counts, runouts),
        places=[f"test {number}" for number in range(1, len(rows) + 1)],
        means_mpa=mean_of(np.array(ranges), np.array(ratios)),
        thicknesses_mm=np.full(len(rows), np.nan),
        series=list(bridges),
        reading="the net section",
        stress="net-section",
        credit=examples["credit"],
    )
