import tomllib

import numpy as np
import pytest

from tests.support.signals import bogies, noisy, with_lead
from tests.support.sites import MODEL_A_CRACK

FULL = f"""
name = "Trezói"
opened = 1921-01-01
timezone = "Europe/Oslo"
youngs_modulus_mpa = 210000
gate_mpa = 2.0
recording = "triggered"
[traffic]
growth = 0.01
trains_per_day = 40
[gauges.middle]
column = "strain_middle"
unit = "strain"
[details.stringer]
gauges = ["middle"]
scf = 1.0
dead_load_mpa = 10
curve = "en1993:71"
mean_stress = {{ rule = "goodman", ultimate_mpa = 360 }}
[details.stringer.crack]
{MODEL_A_CRACK}
[details.stringer.influence]
span_m = 4.34
position_m = 2.17
section_modulus_mm3 = 5e6
dynamic_factor = 1.0
[details.stringer.alerts]
damage = {{ warning = 0.5, critical = 0.8 }}
beta = {{ warning = 3.1, critical = 2.3 }}
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_full_bridge_file_is_read_however_it_was_saved(site, encoding):
    site.write("bridges/b.toml", "").write_text(FULL, encoding=encoding, newline="\r\n")
    site.write("site.toml", '[mqtt]\nport = 1883\n[schedule]\nassess = "0 2 * * *"\n')
    assert site.run("check", "--json").json["ok"]
    assert site.assess()["settings"]["name"] == "Trezói"


def test_old_line_ends_and_pasted_spaces_are_read(site):
    text = FULL.replace(" = ", "\u00a0=\u00a0").replace("Trezói", "Ponte\u00a0de Trezói")
    site.write("bridges/b.toml", "").write_text(text, encoding="utf-8", newline="\r")
    assert site.assess()["settings"]["name"] == "Ponte\u00a0de Trezói"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("scf =", "scff =", 'details.stringer.scff: unknown key; did you mean "scf"?'),
        ("scf = 1.0", 'scf = "1,5"', 'details.stringer.scf: "1,5" should be a number'),
        ("scf = 1.0", "scf = 0", "details.stringer.scf: 0 should be greater than 0"),
        ("scf = 1.0", "scf = true", "details.stringer.scf: True should be a valid number"),
        (
            "scf = 1.0",
            "scf = 1,5",
            "Expected newline or end of document after a statement (at line 16",
        ),
        ('"strain"', '"um"', 'gauges.middle.unit: "um" should be "strain", "microstrain" or "MPa"'),
        ('"strain_middle"', "0", "gauges.middle.column: 0 is not a column"),
        (
            '["middle"]',
            '["midle"]',
            'details.stringer.gauges: no gauge "midle" (there is "middle")',
        ),
        ("en1993:71", "en1993:72", "details.stringer.curve: EN 1993-1-9 has no category 72"),
        ('"en1993:71"', "{ strength_mpa = 80 }", "details.stringer.curve.slopes: missing"),
        (", ultimate_mpa = 360", "", "details.stringer.mean_stress.ultimate_mpa: missing"),
        ("dead_load_mpa = 10", "dead_load_mpa = 400", "details.stringer.dead_load_mpa: it must be"),
        ("210000", "210", "youngs_modulus_mpa: 210 is no metal's"),
        (
            "Europe/Oslo",
            "Europe/Olso",
            'timezone: no time zone "Europe/Olso"; use an IANA name such as "Europe/Oslo"',
        ),
        ("1921-01-01", '"1.1.1921"', "opened: 1.1.1921 is not"),
        ("growth = 0.01", "growth = 1", "traffic.growth: 1 means 100 % a year"),
        ("details.stringer", 'details."../x"', "details.../x: a detail's name starts"),
    ],
)
def test_a_wrong_setting_names_the_place_and_the_mend(site, old, new, message):
    site.write("bridges/b.toml", FULL.replace(old, new))
    assert f"bridges/b.toml: {message}" in site.refused("check")


def test_one_bad_bridge_does_not_hide_the_others(site):
    site.bridge(bridge_id="bad", top="gate = 2")
    site.bridge(bridge_id="good")
    for command in ("status", "assess"):
        run = site.run(command, "--json", expect=2)
        assert [detail["bridge"] for detail in run.json["details"]] == ["good"]
        assert "bridges/bad.toml: gate: unknown key" in run.err
    assert not (site.folder / "store").exists()


def test_a_missing_site_or_bridge_is_explained(site):
    assert "--site" in site.refused("status")
    site.bridge()
    assert "the site has b" in site.refused("status", "c")
    assert "cannot be a bridge's id" in site.refused("init", "../c")


def test_init_writes_a_file_whose_every_example_is_valid_and_never_overwrites(site):
    site.run("init", "žilina", "--site", "new")
    site.run("check", "--site", "new")
    path = site.folder / "new/bridges/žilina.toml"
    lines = path.read_text("utf-8").splitlines()
    text = "\n".join(line.removeprefix("# ") for line in lines if not line.startswith("# A crack"))
    path.write_text(text, "utf-8")
    assert site.run("check", "--site", "new", "--json").json["warnings"] == []
    assert "already exists" in site.refused("init", "žilina", "--site", "new")
    assert path.read_text("utf-8") == text


@pytest.mark.slow
def test_init_from_a_file_gives_a_bridge_that_ingests_it(site):
    stress = noisy(with_lead(bogies([30, 40])), 0.1)
    columns = {"S(1)": stress / 210_000, 'S "2" (µm/m)': stress / 0.21, "air (degC)": stress}
    path = site.csv("x.csv", **columns, dead=np.ones(len(stress)))
    found = site.run("init", "b", "--from", path, "--json").json
    assert found["rate_hz"] == 100
    assert [gauge["noise_mpa"] for gauge in found["gauges"]] == pytest.approx([0.1, 0.1], rel=0.25)
    gauges = tomllib.loads((site.folder / "bridges/b.toml").read_text("utf-8"))["gauges"]
    assert [gauge["unit"] for gauge in gauges.values()] == ["strain", "microstrain"]
    site.run("ingest", "b", path)
    assert [row["max_range_mpa"] for row in site.passages()] == pytest.approx([40, 40], abs=0.6)
