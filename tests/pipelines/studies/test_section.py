import pytest

from tests.support.models import I_400, section

I_800 = section((250, 2), (25.525, 0.925), (750, 2), (10.21, 0.37), (281, 27.8), (943.651, 139.527))


def write(site, section, crack):
    return site.write("s.toml", f"[section]\n{section}\n{crack and '[crack]'}\n{crack}")


@pytest.mark.parametrize(
    ("beam", "crack", "beta"),
    [
        (I_400, "", 3.655),
        (I_400, "depth_mm = 0", 3.655),
        (I_400, "depth_mm = 8\nhalf_width_mm = 40", 2.760),
        (I_400, "depth_mm = 8", 3.456),
        (I_800, "", 3.657),
        (I_800, "depth_mm = 20\nhalf_width_mm = 100", 2.150),
        (I_800, "depth_mm = 20", 3.360),
    ],
    ids=range(7),
)
def test_the_kotes_table(site, beam, crack, beta):
    result = site.run("section", write(site, beam, crack), "--json").json
    assert result["beta"] == pytest.approx(beta, abs=0.005)
    assert result["warnings"] == []


def test_the_uncracked_resistance_is_the_paper_s(site):
    result = site.run("section", write(site, I_400, ""), "--json").json
    moments = result["resistance_mean_knm"], result["resistance_sd_knm"]
    assert moments == pytest.approx((186.515, 20.176), rel=0.003)


def test_class_3_takes_the_elastic_modulus(site):
    fixed = section((100, 0), (10, 0), (380, 0), (8, 0), (235, 0), (90, 15))
    path = write(site, fixed.replace("class = 1", "class = 3"), "")
    resistance = 235 * (100 * 400**3 - 92 * 380**3) / 12 / 200 / 1e6
    assert site.run("section", path, "--json").json["beta"] == pytest.approx((resistance - 90) / 15)
    assert "elastic" in site.run("section", path).out


def test_a_crack_beyond_the_method_s_range_is_flagged(site):
    assert "beyond the method" in site.run("section", write(site, I_400, "depth_mm = 9.5")).err


@pytest.mark.parametrize(
    ("old", "new", "crack", "message"),
    [
        ("class = 1", "class = 4", "", "section.class: give 1 or 2"),
        ("class = 1", "", "", "section.class: give 1 or 2"),
        ("mean = 380", "mean = -380", "", "section.web_height_mm: it is -380"),
        ("mean = 94.411, sd = 15.132", "mean = 0.094, sd = 0.015", "", "section: the section res"),
        ("", "", "depth_mm = 0.008", "crack.depth_mm: 0.008 is below 0.1 mm"),
        ("", "", "depth_mm = 12", "crack: a crack 12 mm deep"),
        ("", "", "depth_mm = 5\nhalf_width_mm = 60", "crack: a crack 5 mm deep and 120 mm wide"),
    ],
)
def test_a_section_that_makes_no_sense_is_refused(site, old, new, crack, message):
    write(site, I_400.replace(old, new), crack)
    assert f"s.toml: {message}" in site.refused("section", "s.toml")
