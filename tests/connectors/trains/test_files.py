"""Train records as people save them."""

import csv
import gzip
import json
from datetime import datetime
from itertools import cycle

import numpy as np
import pytest
import xlsxwriter

from connectors.store import open_store
from connectors.trains.files import train_parts
from pipelines.ingest.trains.file import ingest_train_file
from pipelines.site import Site
from tests.support.docs import examples
from tests.support.records import INFLUENCE, h_of, jsonl, record, ungauged

HEAD = "train,time,speed_kmh,axle,load_kn,spacing_m"
FIRST, SECOND = "2026-03-22T10:00:00Z", "2026-03-22T11:30:00Z"
PLAIN = f"""{HEAD}
a,{FIRST},72,1,196.133,
a,{FIRST},72,2,147.09975,10
a,{FIRST},72,3,98.0665,10.5
b,{SECOND},72,1,196.133,
b,{SECOND},72,2,196.133,12.5
"""
TONNES = ([20, 15, 10], [20, 20])

# Type 1 and type 5 of EN 1991-2, from the vehicles' own dimensions.
_LOCOMOTIVE = [2.2, 2.2, 6.9, 2.2, 2.2]
TYPE_1 = ([225] * 6 + [110] * 48, [*_LOCOMOTIVE, 3.2, *[2.6, 11.5, 2.6, 3.6] * 12][:-1])
_ENGINE, _WAGON = [2.1, 2.1, 4.4, 2.1, 2.1, 4.0], [1.8, 1.8, 5.7, 1.8, 1.8, 4.0]
TYPE_5 = ([225] * 96, [*_ENGINE, *_WAGON * 15][:-1])


def trains(site):
    return site.run("export", "b", "trains", "--json").json


def assert_the_two_trains(site):
    found = trains(site)
    assert [train["time"][:19] for train in found] == [FIRST[:19], SECOND[:19]]
    for train, tonnes, spacings in zip(found, TONNES, ([10, 10.5], [12.5]), strict=True):
        assert train["axle_loads_kn"] == pytest.approx(9.80665 * np.array(tonnes))
        assert train["axle_spacings_m"] == pytest.approx(spacings)
        assert train["speed_kmh"] == pytest.approx(72)


@pytest.mark.parametrize(
    ("train", "range_mpa", "h", "damage"),
    [(TYPE_1, 48.825, 442_800, 2.833e-7), (TYPE_5, 65.475, 7.42544e6, 1.034e-5)],
)
def test_the_reference_trains_at_midspan(site, train, range_mpa, h, damage):
    ungauged(site)
    site.run("ingest", "b", jsonl(site, record(loads=train[0], axle_spacings_m=train[1])))
    (passage,) = site.passages()
    found = [passage[key] for key in ("max_range_mpa", "h", "damage")]
    assert found == pytest.approx([range_mpa, h, damage], rel=0.005)
    assert passage["source"] == "train"


def test_the_reference_trains_are_those_of_the_outside_table(field_data):
    with (field_data / "trains" / "en1991-2-axles.csv").open() as file:
        rows = list(csv.DictReader(file))
    for kind, (loads, spacings) in (("1", TYPE_1), ("5", TYPE_5)):
        own = [row for row in rows if row["train_type"] == kind]
        assert [float(row["load_kN"]) for row in own] == loads
        places_m = [float(row["x_from_front_buffer_m"]) for row in own]
        assert np.diff(places_m) == pytest.approx(spacings)


TABLES = {
    "plain": PLAIN,
    "semicolons": "Export of March\n\n" + PLAIN.replace(",", ";").replace(".", ",") + ";;;;;\n",
    "joined": PLAIN + PLAIN,
    "by axle": "\n".join([HEAD, *sorted(PLAIN.split()[1:], key=lambda row: row.split(",")[3])]),
    "first row only": """Train ID;Date;Time;Speed (m/s);Axle load [t];Distance to next axle (mm)
a;22.03.2026;11:00:00;20;20,0;10 000
;;;;15;10.500
;;;;10;
b;22.03.2026;12:30:00;20;20;12500
;;;;20;0
""",
    "units row": """timestamp\tspeed\taxle weight\tposition\tgross weight
UTC\tkm/h\tkg\tm\tt
2026-03-22 10:00:00\t72\t20,000\t1.5\t45
2026-03-22 10:00:00.5\t72\t15,000\t11.5\t45
2026-03-22 10:00:01\t72\t10,000\t22\t45
2026-03-22 11:30:00\t72\t20,000\t0\t40
2026-03-22 11:30:01\t72\t20,000\t12.5\t40
""",
    "remarks": PLAIN.replace("spacing_m", "spacing_m,remark")
    .replace(",10\n", ',10,"flat wheel,\nreported"\n')
    .replace(",10.5\n", ',10.5,a 2" crack\n'),
    "gross weight": PLAIN.replace("axle,", "weight_t,axle,").replace(",72,", ",72,45,"),
    "units twice": PLAIN.replace("\n", "\n-,UTC,km/h,-,kN,m\n", 1),
    "epoch": PLAIN.replace(FIRST, "1774173600").replace(SECOND, "1774179000000"),
    "end mark of DOS": PLAIN.replace("12.5\n", "12.5\x1a\n"),
    "zeros after a name": PLAIN.replace(f"a,{FIRST},72,3", f"a\0,{FIRST},72,3"),
    "joined after a power cut": PLAIN.replace("10.5\n", f"10.5\n\0\0\ufeff{HEAD}\n"),
}


@pytest.mark.parametrize(("name", "encoding"), list(zip(TABLES, cycle(["utf-8-sig", "utf-16"]))))
def test_a_table_with_a_row_an_axle(site, name, encoding):
    ungauged(site, 'timezone = "Europe/Oslo"')
    (site.folder / "x.csv").write_text(TABLES[name], encoding, newline="\r\n")
    site.run("ingest", "b", "x.csv")
    assert_the_two_trains(site)


def test_a_workbook_and_an_archive_hold_the_same_trains(site):
    ungauged(site)
    with xlsxwriter.Workbook(site.folder / "x.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "Simulated")
        sheet, dated = book.add_worksheet(), book.add_format({"num_format": "dd.mm.yyyy hh:mm"})
        sheet.write_row(1, 1, ["Train", "Time", "Speed (km/h)", "Axle", "Load (kN)", "Spacing (m)"])
        for row, (name, time, *cells) in enumerate(csv.reader(PLAIN.split()[1:]), 2):
            sheet.write_row(row, 1, [name, None, *(float(c) if c else None for c in cells)])
            sheet.write_datetime(row, 2, datetime.fromisoformat(time[:-1]), dated)
    site.run("ingest", "b", "x.xlsx")
    assert_the_two_trains(site)
    (site.folder / "x.csv.gz").write_bytes(gzip.compress(PLAIN.encode()))
    report = site.run("ingest", "b", "x.csv.gz", "--json").json
    assert report["trains"] == {"added": 0, "repeated": 2, "set_aside": 0}


def test_a_workbook_with_the_date_and_the_time_in_cells_of_their_own(site):
    ungauged(site)
    with xlsxwriter.Workbook(site.folder / "x.xlsx") as book:
        sheet, forms = book.add_worksheet(), ("dd.mm.yyyy", "hh:mm:ss")
        day, hour = (book.add_format({"num_format": form}) for form in forms)
        sheet.write_row(0, 0, ["date", "time", *HEAD.split(",")[2:]])
        for row, (_, time, *cells) in enumerate(csv.reader(PLAIN.split()[1:]), 1):
            sheet.write_datetime(row, 0, datetime.fromisoformat(time[:-1]).date(), day)
            sheet.write_datetime(row, 1, datetime.fromisoformat(time[:-1]).time(), hour)
            sheet.write_row(row, 2, [float(cell) if cell else None for cell in cells])
    site.run("ingest", "b", "x.xlsx")
    assert_the_two_trains(site)


@pytest.mark.slow
def test_an_export_reads_back_and_the_examples_of_the_docs_are_one_train(site):
    site.write("bridges/b.toml", examples("docs/trains.md", "toml")[0])
    site.run("ingest", "b", site.write("a.csv", examples("docs/trains.md", "csv")[0]))
    site.run("ingest", "b", site.write("a.jsonl", examples("docs/trains.md", "json")[0]))
    (before,) = trains(site)
    site.run("export", "b", "trains", "--out", "all.json")
    assert "4711" in site.run("export", "b", "trains").out
    site.run("forget", "b", "--trains", "--yes")
    assert (trains(site), site.passages()) == ([], [])
    site.run("ingest", "b", "all.json")
    assert trains(site) == [before | {"number": 2}]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"axle_loads_kn": [200, -150, 100]}, "axle 2 has a negative load"),
        ({"axle_spacings_m": [10]}, "1 spacings do not fit its 3 axles"),
        ({"axle_spacings_m": [10, 2500]}, "spacing of 2500 m after axle 2 is implausible"),
        ({"axle_loads_kn": [200, 22500, 100]}, "implausible load of 22500 kN"),
        ({"axle_loads_kn": [20, 15, 10]}, "are these tonnes?"),
        ({"axle_loads_kn": [200, None, 100]}, "axle load 2 is missing"),
        ({"axle_loads_kn": [200, float("nan"), True]}, 'axle load 2 is "nan"'),
        ({"speed_kmh": 0}, "speed of 0 km/h"),
        ({"time": "1970-01-01T00:00:05Z"}, "no plausible time"),
        ({"time": "2026-03-02"}, "not a date and time"),
    ],
)
def test_a_bad_record_is_set_aside_with_its_reason_and_the_rest_count(site, keys, reason):
    ungauged(site)
    err = site.refused("ingest", "b", jsonl(site, record(0), record(900) | keys, record(1800)))
    assert "trains.jsonl, line 2: set aside" in err
    assert reason in err
    assert [train["h"] for train in site.passages()] == pytest.approx([h_of()] * 2)
    (kept,) = site.run("set-aside", "--json").json["kept"]
    assert reason in kept["reason"]
    assert json.loads(kept["content"]).keys() == record().keys()


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        (f"a,{FIRST},72,2,147.09975,10\n", "", "axle 2 has no row"),
        ("147.09975", "#N/A", 'axle load 2 is "#N/A"'),
        ("147.09975", "147,1", "line 3 has more cells"),
        ("147.09975,10", "147.09975,", "spacing 1 is missing"),
        (",1,196.133,\na", ",1,196.133,3\na", "3 spacings do not fit"),
    ],
)
def test_a_bad_row_sets_its_own_train_aside(site, old, new, reason):
    ungauged(site)
    assert reason in site.refused("ingest", "b", site.write("x.csv", PLAIN.replace(old, new)))
    assert [train["id"] for train in trains(site)] == ["b"]


@pytest.mark.parametrize(
    ("old", "new", "message", "mend"),
    [
        ("load_kn", "load", '"load" states no unit', 'trains.load_unit = "kN"'),
        ("2026-03-22T", "03/04/2026 ", "day or the month first", 'files.date_order = "dmy"'),
    ],
)
def test_what_a_table_leaves_open_is_asked_for(site, old, new, message, mend):
    ungauged(site)
    assert message in site.refused("ingest", "b", site.write("x.csv", PLAIN.replace(old, new)))
    assert trains(site) == []
    ungauged(site, mend)
    site.run("ingest", "b", "x.csv")
    assert len(trains(site)) == 2


def test_a_logger_s_load_cell_is_no_train(site):
    assert not train_parts(site.write("x.csv", "time,strain,load,position,speed\n0,1,2,3,4\n"))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["x.csv", "x.jsonl"])
def test_a_file_that_grows_by_any_piece_ends_with_each_train_whole(site, name):
    ungauged(site)
    site.run("ingest", "b", site.write("whole.csv", PLAIN))
    lines = "".join(json.dumps(train) + "\n" for train in trains(site))
    site.run("forget", "b", "--yes")
    text, bridge, bookmark = (
        PLAIN if name == "x.csv" else lines,
        Site(site.folder).bridge("b"),
        None,
    )
    with open_store(bridge.store_path) as store:
        for size in [*range(len(HEAD) + 1, len(text), 3 if name == "x.csv" else 13), len(text)]:
            with store.transaction(write=True):
                path = site.write(name, text[:size])
                read = ingest_train_file(bridge, store, path, growing=True, bookmark=bookmark)
                bookmark = read.bookmark
    assert_the_two_trains(site)
    assert len(site.passages()) == 2
    assert not [text for text in site.assess()["warnings"] if "set aside" in text]


def test_the_same_file_in_another_timezone_is_refused(site):
    ungauged(site)
    site.run("ingest", "b", site.write("x.csv", PLAIN.replace("Z", "")))
    ungauged(site, 'timezone = "Europe/Oslo"', INFLUENCE)
    assert "shm forget b --trains" in site.refused("ingest", "b", "x.csv")
    assert len(trains(site)) == 2


def test_an_export_keeps_its_direction_and_bogies_whatever_the_system_calls_them(site):
    ungauged(site, 'trains = { forward = "2", reverse = "1" }')
    site.run("ingest", "b", jsonl(site, record(direction=2)))
    (exported,) = trains(site)
    site.run("forget", "b", "--yes")
    site.run("ingest", "b", jsonl(site, exported | {"has_bogies": True}, name="export.jsonl"))
    assert [(train["direction"], train["has_bogies"]) for train in trains(site)] == [(1, True)]


def test_a_b_wim_record_may_give_whole_bogies_that_no_axle_could_carry(site):
    ungauged(site)
    records = record(0, (660, 400), has_bogies=True), record(600, (660, 400))
    assert "implausible load of 660" in site.run("ingest", "b", jsonl(site, *records), expect=2).err
    assert [train["has_bogies"] for train in trains(site)] == [True]


def test_a_list_may_have_comments_and_a_broken_one_is_one_fault(site):
    ungauged(site)
    text = json.dumps([record(), record(900)], indent=1)
    err = site.refused("ingest", "b", site.write("x.json", text.replace("72,", "72", 1)))
    assert (err.count("is not JSON"), "line 5" in err) == (1, True)
    site.run("ingest", "b", site.write("x.json", f"// March\n{text}"))
    assert len(trains(site)) == 2
