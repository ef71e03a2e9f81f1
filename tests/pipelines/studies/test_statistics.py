import pytest

from tests.support.figures import panels_of
from tests.support.signals import bogies, with_lead
from tests.support.spans import DAMAGE, LINE, write_bridge, write_records


@pytest.mark.slow
def test_tonnage_axle_loads_and_damage_by_class(site):
    write_bridge(site)
    for day in ("2026-03-02", "2026-03-04"):
        site.run("ingest", "b", write_records(site, [1, 1, 5] * 4, day=day, kind=None))
    found = site.run("traffic", "b", "--json").json
    tonnes_a_day = (8 * 6630 + 4 * 21_600) / 9.80665
    assert (found["trains"], found["days"], found["trains_per_day"]) == (24, 2, 12)
    assert found["million_tonnes_per_year"] == pytest.approx(tonnes_a_day * 365.25 / 1e6)
    assert [(row["name"], row["trains"]) for row in found["classes"]] == [
        ("freight", 8),
        ("passenger", 16),
    ]
    loads = found["axle_loads"]
    by_upper_edge = {e: n for e, n in zip(loads["edges_kn"][1:], loads["axles"], strict=True) if n}
    assert by_upper_edge == {110: 16 * 48, 230: 16 * 6 + 8 * 96}
    damage = {row["name"]: row["damage"] for row in found["details"][0]["classes"]}
    expected = {"freight": 8 * DAMAGE[5], "passenger": 16 * DAMAGE[1]}
    assert damage == pytest.approx(expected, rel=5e-4)

    tonnage, histogram, shares = panels_of(site, "traffic", "b")
    assert [label.get_text() for label in tonnage.get_yticklabels()] == ["freight", "passenger"]
    kilotonnes = [8 * 21.6 / 9.80665, 16 * 6.63 / 9.80665]
    assert [bar.get_width() for bar in tonnage.patches] == pytest.approx(kilotonnes)
    axles, edges_kn, _ = histogram.patches[0].get_data()
    assert dict(zip(edges_kn[1:][axles > 0], axles[axles > 0], strict=True)) == by_upper_edge
    drawn = {bars.get_label(): bars[0].get_width() for bars in shares.containers}
    freight = 100 * expected["freight"] / sum(expected.values())
    assert drawn == pytest.approx({"freight": freight, "passenger": 100 - freight}, rel=1e-3)

    later = site.run("traffic", "b", "--from", "2026-03-03", "--json").json
    assert later["tonnes"] == pytest.approx(tonnes_a_day)
    assert later["details"][0]["passages"] == 12
    assert "12 trains a day" in site.run("traffic", "b").out
    assert (
        "no train records" in site.run("traffic", "b", "--to", "2026-03-01", "--plot", "e.png").out
    )


def test_a_measured_train_with_no_record_has_a_class_of_its_own(site):
    site.bridge('recording = "triggered"', detail=LINE)
    site.run("ingest", "b", site.csv("g.csv", "2026-03-01T10:00", g=with_lead(bogies([71]))))
    site.run("ingest", "b", write_records(site, [5]))
    (detail,) = site.run("traffic", "b", "--json").json["details"]
    damage = {row["name"]: row["damage"] for row in detail["classes"]}
    assert damage == pytest.approx({"type-5": DAMAGE[5], "no record": 1 / 2e6}, rel=5e-4)
