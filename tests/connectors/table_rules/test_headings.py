"""The words and the unit of a heading."""

import pytest

from connectors.sheets.influence_line import read_points
from connectors.table_rules.headings import MM_PER_UNIT, name_words, split_unit, words


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        ("TrainSpeed (km/h)", "train speed km h"),
        ("AxleLoad_kN", "axle load kn"),
        ("tMs", "t ms"),
        ("dTime", "d time"),
        ("time.1", "time 1"),
    ],
)
def test_joined_words_come_apart_but_symbols_stay_whole(heading, expected):
    assert name_words(heading) == expected.split()


@pytest.mark.parametrize(
    ("heading", "name", "unit"),
    [
        *((text, "depth", "mm") for text in ("depth_mm", "Depth [mm]", "depth in mm")),
        ("depth (in)", "depth", "in"),
        ("depth in inches", "depth", "inches"),
        ("depth in flange", "depth in flange", ""),
    ],
)
def test_name_and_unit(heading, name, unit):
    assert split_unit(words(heading), MM_PER_UNIT) == (name, unit)


def test_positions_in_inches_are_not_taken_for_metres(tmp_path):
    (tmp_path / "line.csv").write_text("x (in),mpa_per_kn\n0,0\n100,0.5\n")
    assert read_points(tmp_path / "line.csv", None)[1] == pytest.approx((2.54, 0.5))
