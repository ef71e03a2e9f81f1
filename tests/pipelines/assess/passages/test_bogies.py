"""Records of whole bogies, at details that have only an influence line."""

import json

import pytest

from connectors.store import open_store
from pipelines.assess.passages import calculated
from pipelines.site import Site

BRIDGE = """
details.short.influence = { span_m = 2, position_m = 1, section_modulus_mm3 = 1e6 }
details.long.influence = { span_m = 30, position_m = 15, section_modulus_mm3 = 1e8 }
"""
# As `shm export` writes it. On the short span, P kN give P / 2 MPa.
RAILCAR = {"time": "2026-03-02T10:00:00Z", "speed_kmh": 80, "direction": 1, "has_bogies": True}
RAILCAR |= {"axle_loads_kn": [300, 300], "axle_spacings_m": [16.5]}
RAILCAR |= {"number": 1, "source": "weighed", "gross_kn": 600}
OFF = "trains.bogies.split = false"


def ingest(site, more="", train=RAILCAR):
    site.write("bridges/b.toml", BRIDGE + more)
    site.run("ingest", "b", site.write("train.jsonl", json.dumps(train)))


def short_range_mpa(site):
    (passage,) = (row for row in site.passages() if row["detail"] == "short")
    return passage["max_range_mpa"]


def warnings(site):
    details = site.run("assess", "b", "--as-of", "2026-03-03", "--json").json["details"]
    return {
        detail["detail"]: pair
        for detail in details
        for pair in zip(detail["warning_codes"], detail["warning_severities"], strict=True)
        if "bogie" in pair[0]
    }


def test_a_new_rule_applies_to_what_is_stored_and_the_record_stays(site):
    # With the split off, the store is as earlier versions left it.
    ingest(site, OFF)
    assert short_range_mpa(site) == pytest.approx(150)
    assert warnings(site)["short"] == ("bogies_as_single_loads", "unsafe")
    for more, range_mpa in (("trains.bogies.heaviest_axle_kn = 100", 50), ("", 75)):
        site.write("bridges/b.toml", BRIDGE + more)
        assert short_range_mpa(site) == pytest.approx(range_mpa)
        assert warnings(site) == {
            "short": ("bogies_split_on_short_line", "unsafe"),
            "long": ("bogies_split", "info"),
        }
        with open_store(site.folder / "store/b.db") as store:
            ((_, record),) = store.trains.between()
            stored = store.trains.calculated("short").table()
        assert stored.cycles.ranges.max() == pytest.approx(range_mpa)
        assert record.has_bogies and record.loads_kn.tolist() == [300, 300]


def test_axles_are_not_split_nor_worked_out_again_for_a_new_rule(site, monkeypatch):
    ingest(site, OFF, RAILCAR | {"has_bogies": False})
    site.write("bridges/b.toml", BRIDGE)
    monkeypatch.setattr(calculated, "calculate", None)
    with open_store(site.folder / "store/b.db") as store, store.transaction(write=True):
        assert short_range_mpa(site) == pytest.approx(150)
        calculated.bring_up_to_date(Site(site.folder).bridge("b"), store)
    assert short_range_mpa(site) == pytest.approx(150)


def test_an_added_train_is_split_too_and_says_so(site):
    site.write("bridges/b.toml", BRIDGE)
    path = site.write("added.jsonl", json.dumps(RAILCAR))
    flags = (path, "--per-day", "1", "--detail", "short", "--json")
    (cost,) = site.run("what-if", "b", *flags).json["details"]
    assert cost["max_range_mpa"] == pytest.approx(75)
    assert "bogies_split_on_short_line" in cost["warning_codes"]


def test_a_spacing_in_another_unit_is_refused(site):
    site.write("bridges/b.toml", BRIDGE + "trains.bogies.axle_spacing_m = 1800")
    assert "trains.bogies.axle_spacing_m: 1800" in site.refused("check")
