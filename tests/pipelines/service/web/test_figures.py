"""The API gives the figures of `shm assess` and `shm export`, and leaves the stores alone."""

import re
import sqlite3
from collections import defaultdict
from contextlib import closing

import numpy as np
import pytest

from connectors.store import browse
from tests.support.dashboards import (
    DETAIL,
    STARTS,
    TRIGGERED,
    assessed_bridge,
    bridge_of_records,
    change_store,
    ingest_trains,
)
from tests.support.docs import ROOT
from tests.support.signals import bogies, with_lead
from tests.support.sites import MODEL_A_CRACK, without_state

pytestmark = pytest.mark.slow

GOODMAN = 'scf = 1.5\ndead_load_mpa = 10\nmean_stress = { rule = "goodman", ultimate_mpa = 360 }\n'
EXPORTED = ("start", "end", "source", "max_range_mpa", "h", "damage", "cycles")


def every_passage(web, **query):
    page = web.get(f"{DETAIL}/passages", **query)
    rest = every_passage(web, **query | {"before": page["older"]}) if page["older"] else []
    return page["passages"] + rest


def test_the_figures_are_those_of_assess_and_export(site, web):
    crack = f"[details.d.crack]{MODEL_A_CRACK}"
    site.bridge(TRIGGERED + 'timezone = "Asia/Tokyo"', detail=GOODMAN + crack)
    ingest_trains(site)
    site.run("exclude", "b", "--passage", site.passages()[3]["start"], "--reason", "a crane")
    assessed, exported = site.assess(), site.passages()

    detail = web.get(DETAIL)
    assert detail["assessment"] == without_state(assessed)
    assert (detail["state"], detail["reasons"]) == (assessed["state"], assessed["reasons"])
    (row,) = web.get("bridges")["bridges"]
    assert row["figures"] == detail["figures"]
    for key in ("as_of", "passages", "damage", "beta", "remaining_life_years", "next_inspection"):
        assert row["figures"][key] == assessed[key]
    printed = site.run("assess", "--as-of", assessed["as_of"]).out
    assert all(f" {text} " in printed for text in row["figures"]["text"].values())
    assert [past["beta"] for past in web.get(DETAIL)["history"]] == [assessed["beta"]] * 2

    listed = every_passage(web, limit=5)[::-1]
    assert len(listed) == len(STARTS)
    for shown, passage in zip(listed, exported, strict=True):
        assert [shown[key] for key in EXPORTED] == pytest.approx([passage[key] for key in EXPORTED])
        assert shown["excluded"] == (passage["quality"] == "excluded")
    excluded = web.get(f"{DETAIL}/passages/{listed[3]['id']}")
    assert (excluded["damage"], excluded["excluded_because"]) == (None, ["a crane"])

    by_day = defaultdict(list)
    for passage in exported:
        if passage["quality"] != "excluded":
            in_tokyo = np.datetime64(passage["start"][:19]) + np.timedelta64(9, "h")
            by_day[str(in_tokyo)[:10]].append(passage["damage"])
    assert {day["date"]: (day["passages"], day["damage"]) for day in detail["days"]} == {
        date: (len(damages), pytest.approx(sum(damages))) for date, damages in by_day.items()
    }
    assert sum(day["damage"] for day in detail["days"]) == pytest.approx(
        assessed["damage_measured"]
    )

    for to, passages in ((listed[5]["start"], listed[5::-1]), (min(by_day), listed[1::-1])):
        assert every_passage(web, to=to) == passages


def test_a_burst_of_noise_is_in_no_days_sum(site, web):
    site.bridge(TRIGGERED)
    ingest_trains(site, starts=STARTS[:2])
    ingest_trains(site, [300], starts=[STARTS[0].replace(hour=12)])
    change_store(
        site, "UPDATE passages SET flags = 'noise' WHERE id = (SELECT max(id) FROM passages)"
    )
    (day,) = web.get(DETAIL)["days"]
    assert (day["passages"], day["max_range_mpa"]) == (2, pytest.approx(40.4))
    assert day["damage"] == pytest.approx(site.assess()["damage_measured"])


def test_a_passage_has_its_trace_and_cycles_at_the_detail(site, web):
    site.bridge(detail=GOODMAN)
    peaks = [30] * 99 + [70]
    site.run("ingest", "b", site.csv("long.csv", g=with_lead(bogies(peaks))))
    (listed,) = every_passage(web)
    passage = web.get(f"{DETAIL}/passages/{listed['id']}")
    trace, rainflow = passage["trace"], passage["rainflow"]
    # It is thinned, and still has every peak.
    stress = np.array(trace["stress_mpa"])
    assert len(stress) == len(trace["time_s"]) < trace["samples"] / 2
    assert (stress.min(), stress.max(), np.sum(stress == 55)) == (10, 115, 99)
    assert rainflow["range_mpa"] == pytest.approx([105] + [45] * 99)
    assert rainflow["mean_mpa"] == pytest.approx([62.5] + [32.5] * 99)
    assert rainflow["damage"][0] == pytest.approx((105 / (1 - 62.5 / 360) / 71) ** 3 / 2e6)
    assert sum(rainflow["damage"]) == pytest.approx(passage["damage"])

    source, start_ns = listed["id"].split("-")
    assert web.get(f"{DETAIL}/passages/{source}-{int(start_ns) + 10**9}") == passage
    web.get(f"{DETAIL}/passages/{source}-{int(start_ns) + 10**12}", expect=404)

    site.bridge(detail=GOODMAN.replace("360", "50"))
    page = web.get(f"{DETAIL}/passages")
    assert (page["passages"][0]["damage"], "mean_stress" in page["problem"]) == (None, True)
    assert web.get(f"{DETAIL}/passages/{listed['id']}")["rainflow"]["damage"] is None


def test_a_detail_with_no_gauge_shows_its_trains(site, web):
    bridge_of_records(site)
    newer, older = every_passage(web)
    assert newer["train"] == {"id": "<t1>", "speed_kmh": 72, "axles": 2, "gross_kn": 300}
    passage = web.get(f"{DETAIL}/passages/{older['id']}")
    assert (passage["source"], passage["older"], passage["newer"]) == ("train", None, newer["id"])
    assert passage["rainflow"]["range_mpa"] == pytest.approx([40, 20])  # P L / 4 W
    assert max(passage["trace"]["stress_mpa"]) == pytest.approx(40)
    assert passage["train"]["axle_loads_kn"] == [200, 100]
    assert [(row["gauge"], row["state"]) for row in web.get("gauges")["gauges"]] == [
        ("train records", "working")
    ]


def test_a_train_that_was_measured_and_has_a_record_is_listed_once(site, web):
    bridge_of_records(site)
    calculated = every_passage(web)[0]
    text = (site.folder / "bridges/b.toml").read_text()
    site.write("bridges/b.toml", f'{text}\ndetails.d.gauges = ["g"]\ngauges.g.unit = "MPa"')
    ingest_trains(site, starts=STARTS[-1:])
    listed = every_passage(web)
    assert [(row["source"], row["train"]["id"]) for row in listed] == [
        ("strain", "<t1>"),
        ("train", "<t0>"),
    ]
    assert [row["start"] for row in listed[::-1]] == [row["start"] for row in site.passages()]
    assert web.get(f"{DETAIL}/passages/{calculated['id']}")["stands_back"]


def documented_paths(web):
    passage_id = every_passage(web)[0]["id"]
    text = (ROOT / "docs/dashboard.md").read_text(encoding="utf-8")
    paths = re.findall(r"^\| `(\w[^`]*)` \|", text.split("## The API")[1].split("\n### ")[0], re.M)
    names = {"bridge": "b", "detail": "d", "id": passage_id, "path": "r.json"}
    return [path.format(**names) for path in paths]


def test_the_documented_objects_have_these_keys(site, web):
    assessed_bridge(site)
    bridge, listed = web.get("bridges/b"), every_passage(web)[0]
    passage = web.get(f"{DETAIL}/passages/{listed['id']}")
    objects = {
        "Bridge": web.get("bridges")["bridges"][0],
        "Detail": bridge["details"][0],
        "Figures": bridge["figures"],
        "Gauge": bridge["gauges"][0],
        "Passage": listed,
        "Trace": passage["trace"],
        "Rainflow": passage["rainflow"],
    }
    table = (ROOT / "docs/dashboard.md").read_text(encoding="utf-8").split("### Objects")[1]
    for name, document in objects.items():
        row = re.search(rf"^\| {name} \|.*", table, re.M)[0]
        assert set(" ".join(re.findall("`(.*?)`", row)).split()) == set(document)


def test_reading_neither_changes_a_store_nor_waits_for_its_writer(site, web):
    assessed_bridge(site)
    site.bridge(bridge_id="new")
    site.write("reports/r.json", "{}")
    store = site.folder / "store/b.db"
    paths, before = documented_paths(web), store.read_bytes()
    assert len(paths) == 11
    with closing(sqlite3.connect(store, timeout=0, isolation_level=None)) as writer:
        writer.execute("BEGIN EXCLUSIVE")
        writer.execute("DELETE FROM assessments")
        for path in paths:
            web.get(path)
        assert web.get(DETAIL)["figures"]
        writer.rollback()
        assert store.read_bytes() == before
        assert not (site.folder / "store/new.db").exists()

        with browse.browsing(store) as reader:
            assert reader.assessments("d").latest_current()
            writer.execute("DELETE FROM assessments")
            assert reader.assessments("d").latest_current()
        assert web.get(DETAIL)["figures"] is None
    with pytest.raises(browse.StoreError, match="readonly"), browse.browsing(store) as reader:
        reader.state.put("key", 1)


def test_no_answer_reads_more_of_a_longer_record(site, web, monkeypatch):
    assessed_bridge(site)
    site.write("reports/r.json", "{}")
    paths, connect, steps = documented_paths(web), browse._connect, []

    def counting(path):
        connection = connect(path)
        connection.set_progress_handler(lambda: steps.append(1), 10)
        return connection

    def add_and_count(first, stop):
        with closing(sqlite3.connect(site.folder / "store/b.db")) as store, store:
            for table, time in (
                ("passages", "start_ns"),
                ("coverage", "start_ns"),
                ("assessments", "made_ns"),
            ):
                store.row_factory = sqlite3.Row
                row = dict(store.execute(f"SELECT * FROM {table}").fetchone())
                row |= {"id": None} if "id" in row else {}
                store.executemany(
                    f"INSERT INTO {table} VALUES ({', '.join(f':{key}' for key in row)})",
                    (row | {time: 10**18 + k * 10**13} for k in range(first, stop)),
                )
        steps.clear()
        for path in paths:
            web.get(path)
        return len(steps)

    monkeypatch.setattr(browse, "_connect", counting)
    monkeypatch.setattr("pipelines.service.web.network._KEPT_S", 0)
    short = add_and_count(0, 200)
    assert 0 < add_and_count(200, 2000) < 1.2 * short


@pytest.mark.parametrize(
    ("path", "query", "status", "words"),
    [
        ("bridges/c", {}, 404, 'no bridge "c"'),
        ("bridges/b/details/e/passages", {}, 404, 'no detail "e"'),
        ("alerts", {"bridge": "c"}, 404, 'no bridge "c"'),
        (f"{DETAIL}/passages/strain-{'9' * 19}", {}, 400, "not a passage's id"),
        (f"{DETAIL}/passages", {"to": "Monday"}, 400, "write 2026-03-01"),
        (f"{DETAIL}/passages", {"limit": 10**6}, 400, "limit: "),
    ],
)
def test_a_bad_request_is_explained(site, web, path, query, status, words):
    site.bridge()
    assert words in web.get(path, expect=status, **query)["error"]
