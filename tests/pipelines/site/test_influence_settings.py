"""Influence lines as a bridge file gives them, and as the commands show them."""

import pytest

from pipelines.site import Site
from pipelines.site.settings.influence import InfluenceTable

SPAN = {"span_m": 4.34, "position_m": 2.17, "section_modulus_mm3": 5e6}


@pytest.mark.parametrize(
    "text",
    [
        "position_m,mpa_per_kn\n0,0\n2.17,0.217\n4.34,0\n",
        "\ufeffnode;x [mm];stress (MPa/kN)\r\n7;4340;0\r\n8;2170;0,217\r\n9;0;0\r\n",
    ],
)
def test_a_line_from_a_file_beside_the_bridge_file(site, text):
    site.write("bridges/fe/line.csv", text)
    site.bridge(detail='influence = { kind = "table", file = "fe/line.csv" }')
    influence = Site(site.folder).bridge("b").settings.details["d"].influence
    assert influence.basis() == InfluenceTable.model_validate(SPAN).basis()


BEAM = "span_m = 4, section_modulus_mm3 = 5e6"


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        (f"{BEAM}, position_m = 5", "position_m: it must lie between the ends"),
        ("span_m = 4, position_m = 2, section_modulus_mm3 = 5000", "mm3: an axle of 200 kN would"),
        (f"{BEAM}, position_m = 2, dynamic_factor = 0.1", "0.1 is not a dynamic factor"),
        (f'{BEAM}, position_m = 2, connection = "web-angles"', 'set kind = "stringer"'),
        (f'kind = "stringer", {BEAM}, position_m = 2', "load_share: missing"),
        (f'kind = "stringer", {BEAM}, position_m = 2, load_share = 1', "give exactly one of"),
        (f"{BEAM}, track.1.position_m = 2, track.2.span_m = 3", "track.2.position_m: missing"),
        ('kind = "table", points = [[0, 0], [3, 0.1], [2, 0.1], [4, 0]]', "2 follows 3"),
        ('kind = "table", points = []', "two or more points"),
        ('kind = "table", points = [[0, 1], [4, 0]], dynamic_factor = "en1991-2"', "length_m: mis"),
        ('kind = "table", file = "none.csv"', "none.csv: No such file"),
        ('kind = "table", file = "moment.csv"', 'head one column "mpa_per_kn"'),
    ],
)
def test_slips_are_named(site, keys, complaint):
    site.write("bridges/moment.csv", "x,M (kNm/kN)\n0,0\n2,1\n4,0\n")
    site.bridge(detail=f"influence = {{ {keys} }}")
    refusal = site.refused("check")
    assert "bridges/b.toml: details.d.influence." in refusal
    assert complaint in refusal
