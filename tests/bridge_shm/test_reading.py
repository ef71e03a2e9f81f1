from datetime import UTC, datetime

import numpy as np
import pytest

import bridge_shm


def test_a_file_with_dates_gives_utc_and_each_channel_in_its_own_unit(site):
    rows = [
        "2026-03-02 10:00:00.0;0,25;3",
        "2026-03-02 10:00:00.5;#NV;4",
        "2026-03-02 10:00:01.0;0,5;5",
    ]
    site.write("a.csv", "\n".join(["Zeit;mid [mm/m];air [°C]", *rows, ""]))
    table = bridge_shm.read("a.csv", timezone="Europe/Oslo")
    assert table.columns == ["time", "mid", "air"]
    assert table["time"][1] == datetime(2026, 3, 2, 9, 0, 0, 500_000, UTC)
    np.testing.assert_array_equal(table["mid"], [0.25, np.nan, 0.5])
    assert bridge_shm.read(site.folder / "a.csv", "air").columns == ["time", "air"]
    assert bridge_shm.read("a.csv", [3, "mid"]).columns == ["time", "air", "mid"]


def test_time_from_the_file_s_own_start_is_in_seconds_and_no_time_is_no_column(site):
    site.write("a.csv", "time (ms),g\n0,1\n10,2\n20,3\n")
    assert bridge_shm.read("a.csv").rows() == [(0, 1), (0.01, 2), (0.02, 3)]
    site.write("b.csv", "g,h\n1,5\n3,2\n2,7\n")
    assert bridge_shm.read("b.csv").to_dict(as_series=False) == {"g": [1, 3, 2], "h": [5, 2, 7]}


def test_two_channels_of_one_name_are_both_kept(site):
    site.write("a.csv", "time (s),g,g\n0,1,5\n0.1,3,2\n0.2,2,7\n")
    assert bridge_shm.read("a.csv").rows() == [(0, 1, 5), (0.1, 3, 2), (0.2, 2, 7)]


def test_what_the_reader_left_out_is_a_warning_at_the_caller_s_line(site):
    site.write("a.csv", "time (s),g,h\n0,1,2\n0.1,3,4\n0.2,5,6\n0.3,7")
    with pytest.warns(bridge_shm.DataWarning, match="a.csv: line 5 is cut short") as caught:
        assert len(bridge_shm.read("a.csv")) == 3
    assert caught[0].filename == __file__
    assert caught[0].message.notice.code


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"path": "none.csv"}, "none.csv"),
        ({"columns": "x"}, 'no column "x"'),
        ({"timezone": "Oslo"}, "timezone: no time zone"),
        ({"date_order": "day"}, "date_order"),
    ],
)
def test_bad_input_is_an_input_error(site, arguments, words):
    site.write("a.csv", "time,g\n0,1\n0.1,3\n")
    with pytest.raises(bridge_shm.InputError, match=words):
        bridge_shm.read(**{"path": "a.csv"} | arguments)


def test_a_measured_record_reads_as_numpy_reads_it(field_data):
    path = field_data / "lerelva/raw-quiet.txt"
    np.testing.assert_allclose(bridge_shm.read(path).to_numpy(), np.loadtxt(path), 1e-12, 1e-9)
