import re

import pytest
from matplotlib.image import imread

from connectors.store.browse import browsing
from pipelines.assess.inspections import list_inspections
from pipelines.cli.demo import build_demo
from tests.support.bridges import pdf_pages

ONE_DETAIL = """
simulated = true
monte_carlo.samples = 1000
gauges.stringer_left.unit = "microstrain"
details.stringer.gauges = ["stringer_left"]
"""


def test_the_demo_finds_every_simulated_train_and_gives_each_detail_a_life(site):
    run = site.run("demo", "here", "--json")
    trains = int(re.search(r"(\d+) simulated trains", run.err)[1])
    details = run.json["details"]
    assert [detail["passages"] for detail in details] == [trains] * 5
    for detail in details:
        assert detail["simulated"]
        assert detail["warnings"] == []
        assert detail["traffic"]["trains_per_day"] == pytest.approx(trains / 14)
        assert 0 < detail["damage_measured"] < detail["damage"] < 1
        assert detail["beta"] > detail["target_beta"]
        assert detail["remaining_life_years"] > 0
    assert [imread(path).std() > 0.05 for path in run.json["plots"]] == [True] * 5
    bases = [detail["reliability_basis"] for detail in details]
    assert bases == ["crack", "crack", "crack", "sn", "sn"]
    inspected, without = details[1], details[1]["without_last_inspection"]
    assert inspected["beta"] > without["beta"] + 1
    assert int(inspected["next_inspection"][:4]) > int(without["next_inspection"][:4]) + 10
    first, *rest = pdf_pages(run.json["report"])
    assert "Simulated data" in first
    for detail in details:
        assert f"{detail['remaining_life_years']:.1f} years" in first
    assert "No gauge has measured the stress" in first
    assert sum("Calculated from its axles" in page for page in rest) == 1
    assert any(f"{trains} trains with a record" in page for page in rest)
    # What it leaves is an ordinary site, with its assessments and alerts.
    (alert,) = site.run("alerts", "--site", "here", "--json").json["alerts"]
    assert (alert["detail"], alert["kind"], alert["level"]) == ("stringer", "damage", "warning")
    with browsing(site.folder / "here/store/demo.db") as store:
        stored = [store.history(detail["detail"]).latest_assessment()[1] for detail in details]
    state = {"state", "state_label", "reasons", "actions"}
    assert stored == [{key: detail[key] for key in detail.keys() - state} for detail in details]
    again = ("--site", "here", "--as-of", "2026-03-15", "--detail", "cross_girder")
    assert site.assess(*again) == inspected


def test_the_demo_ends_with_the_path_of_its_report(site, monkeypatch):
    monkeypatch.setattr("pipelines.cli.demo.DAYS", 1)
    site.write("here/bridges/demo.toml", ONE_DETAIL)
    path = site.run("demo", "here").out.splitlines()[-1]
    assert "stringer" in pdf_pages(path)[0]


def test_a_second_demo_in_one_folder_adds_no_inspection(site, monkeypatch):
    monkeypatch.setattr("pipelines.cli.demo.DAYS", 1)
    for _ in range(2):
        _, bridge, _, _ = build_demo(site.folder / "here")
    assert len(list_inspections(bridge)) == 1


def test_the_demo_keeps_out_of_a_real_site(site):
    site.bridge()
    assert "empty folder" in site.refused("demo", ".")
    site.bridge(bridge_id="demo")
    assert "not marked as simulated" in site.refused("demo", ".")
