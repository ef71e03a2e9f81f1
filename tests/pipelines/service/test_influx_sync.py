"""The points that stored assessments give, in a real InfluxDB."""

import time

import pytest

from connectors.store import open_store
from pipelines.service.jobs.influx_sync import rebuild
from pipelines.site import Site
from tests.support.signals import bogies, with_lead


@pytest.mark.parametrize("broken", [{"damage": "much"}, {"warnings": None}])
def test_only_known_and_finite_figures_are_sent_and_a_broken_one_blocks_nothing(
    site, service, influxd, broken
):
    site.bridge("opened = 2000-01-01\nmonte_carlo.samples = 5000\ntraffic.trains_per_day = 400")
    service.configure(None, influxd.start())
    site.run("ingest", "b", site.csv("x.csv", g=with_lead(bogies([30, 40]))))
    site.assess()
    with open_store(site.folder / "store/b.db") as store, store.transaction(write=True):
        assessments, now_ns = store.assessments("d"), time.time_ns()
        stored = assessments.latest_current()[1] | {"damage": 0.25, "beta": 3.5, "pf": 2e-4}
        changes = [
            broken,
            {"remaining_life_years": 12.5},
            {"remaining_life_years": None},  # it never ends
            {"no_forecast": "too few trains", "beta": None, "pf": None}
            | {"remaining_life_years": None},
        ]
        for number, change in enumerate(changes):
            assessments.add(now_ns + number, stored | change, is_current=True)

    (rebuilt,), errors = rebuild(Site(site.folder))

    assert (rebuilt.set_aside, errors) == (1, [])
    points = influxd.rows(f"SELECT * FROM reliability WHERE time >= {now_ns}")
    keys = ("damage", "beta", "pf", "remaining_life_years")
    assert [[point[key] for key in keys] for point in points] == [
        [0.25, 3.5, 2e-4, 12.5],
        [0.25, 3.5, 2e-4, None],
        [0.25, None, None, None],
    ]
