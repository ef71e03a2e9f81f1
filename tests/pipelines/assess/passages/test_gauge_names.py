"""A stored fault keeps its gauge when the bridge file changes."""

import pytest

from tests.support.signals import bogies, noisy, with_lead


@pytest.mark.parametrize(
    ("later", "name"),
    [
        ('gauges.h.unit = "MPa"\ndetails.d.gauges = ["h"]', "h"),
        ('gauges.g.unit = "MPa"\ndetails.d.gauges = ["g"]', "h"),
        ('gauges.new = { unit = "MPa", column = "h" }\ndetails.d.gauges = ["new"]', "new"),
        ('gauges.a.unit = "MPa"\ngauges.g.unit = "MPa"\ndetails.d.gauges = ["a", "g"]', "h"),
    ],
)
def test_a_fault_is_named_by_the_setup_of_its_time(site, later, name):
    site.two_gauges(d=["g", "h"])
    g, h = (noisy(with_lead(bogies([30, 30]), 20), seed=seed) for seed in (1, 2))
    h[500] += 400
    site.run("ingest", "b", site.csv("a.csv", g=g, h=h))
    site.write("bridges/b.toml", later)
    (fault,) = site.run("faults", "b", "--json").json["faults"]
    assert (fault["kind"], fault["gauge"]) == ("spike", name)
