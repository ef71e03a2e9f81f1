"""The examples in docs/traffic.md run as they are written."""

import re
import shlex

import pytest

from shm.traffic.standard import FATIGUE_TRAINS, MIXES
from tests.support.docs import ROOT, examples

PAGE = "docs/traffic.md"


@pytest.mark.slow
def test_the_commands_on_the_example_bridge(site):
    text = "\n".join(["monte_carlo.samples = 2000", *examples(PAGE, "toml")])
    site.write("bridges/river.toml", text)
    for line in examples(PAGE, "sh")[0].splitlines():
        site.run(*shlex.split(line)[1:])
    assessed = site.run("assess", "river", "--json").json["details"]
    assert [len(detail["traffic"]["periods"]) for detail in assessed] == [4] * 5
    assert len({detail["passages"] for detail in assessed}) == 1


def test_the_python_example(capsys):
    exec(examples(PAGE, "python")[0])
    assert float(capsys.readouterr().out) == pytest.approx(65.475)


def test_the_table_of_standard_trains():
    rows = re.findall(r"^\| \d+ \| [A-Z][^|]+\|(.*)\|$", (ROOT / PAGE).read_text("utf-8"), re.M)
    for row, (name, train) in zip(rows, FATIGUE_TRAINS.items(), strict=True):
        figures = [train.record.gross_kn, len(train.record.loads_kn), train.speed_kmh]
        figures += [mix.get(name, 0) for mix in MIXES.values()]
        assert [float(cell.strip() or 0) for cell in row.split("|")] == figures
