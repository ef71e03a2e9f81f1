"""Trains measured on the Lerelva bridge by Tor Holm Slettebak, NTNU, 2016.

The expected values were computed independently of this project.
"""

import pytest

pytestmark = pytest.mark.slow

# Largest range, h, damage, and then h and damage after Goodman.
TRAINS = {
    "passenger-1045.csv": (40.964, 1.5465e5, 1.032e-7, 1.9111e5, 1.473e-7),
    "raw-train.txt": (40.964, 1.5465e5, 1.032e-7, 1.9111e5, 1.473e-7),
    "passenger-1120.csv": (40.668, 1.5362e5, 1.032e-7, 1.8975e5, 1.472e-7),
    "freight-1142.csv": (50.326, 8.4371e5, 5.282e-7, 1.0393e6, 7.896e-7),
}
BRIDGE = """
recording = "triggered"
files = { time_unit = "s" }
[gauges.middle]
column = 2
unit = "strain"
[gauges.trondheim]
column = 3
unit = "strain"
[gauges.heimdal]
column = 4
unit = "strain"
[details.plain]
gauges = ["middle"]
[details.goodman]
gauges = ["middle"]
dead_load_mpa = 10
mean_stress = { rule = "goodman", ultimate_mpa = 360 }
[details.trondheim]
gauges = ["trondheim"]
[details.heimdal]
gauges = ["heimdal"]
"""


@pytest.mark.parametrize("second", ["00", "07.31"])
def test_one_passage_a_train_with_the_reference_values(site, field_data, second):
    site.write("bridges/b.toml", BRIDGE)
    for minute, name in enumerate([*TRAINS, "raw-quiet.txt"]):
        start = f"2016-03-16T10:0{minute}:{second}"
        run = site.run("ingest", "b", field_data / "lerelva" / name, "--start", start)
        assert "warning" not in run.err
    passages = site.passages()
    plain, goodman = ([p for p in passages if p["detail"] == d] for d in ("plain", "goodman"))
    for own, other, expected in zip(plain, goodman, TRAINS.values(), strict=True):
        found = (own["max_range_mpa"], own["h"], own["damage"], other["h"], other["damage"])
        assert found == pytest.approx(expected, rel=0.002)
    details = site.run("assess", "--json").json["details"]
    assert [detail["passages"] for detail in details] == [4, 4, 4, 4]
    totals = [sum(train[column] for train in TRAINS.values()) for column in (2, 4)]
    assert [detail["damage"] for detail in details[:2]] == pytest.approx(totals, rel=0.002)
    assert not any(passage["flags"] for passage in passages)


@pytest.mark.parametrize("name", ["passenger-1045.csv", "raw-train.txt"])
def test_count_needs_no_set_up(site, field_data, name):
    result = site.run("count", field_data / "lerelva" / name, "--json").json
    assert result["rate_hz"] == 1024
    assert len(result["channels"]) == 3
    assert result["channels"][0]["max_range_mpa"] == pytest.approx(40.964, abs=0.001)
