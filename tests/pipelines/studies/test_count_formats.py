"""`shm count` and `shm init --from` on every format."""

import numpy as np
import pytest

from tests.support import writers
from tests.support.signals import bogies, noisy, with_lead
from tests.support.writers import DATED, FORMATS

MICROSTRAIN = noisy(with_lead(bogies([30, 40])), 0.1) / 0.21


def save(site, name, content):
    (site.folder / name).write_bytes(content)
    return name


@pytest.mark.slow
@pytest.mark.parametrize("kind", FORMATS)
def test_count_init_and_ingest(site, kind):
    name = save(site, "a.dat" if kind in DATED else "20240314_130500", FORMATS[kind](MICROSTRAIN))
    run = site.run("count", name, "--json")
    (channel,) = run.json["channels"]
    assert (run.json["rate_hz"], run.err) == (100, "")
    assert channel["samples"] == len(MICROSTRAIN)
    assert channel["max_range_mpa"] == pytest.approx(np.ptp(MICROSTRAIN) * 0.21)

    assert site.run("init", "b", "--from", name, "--json").json["rate_hz"] == 100
    site.run("ingest", "b", name)
    (passage,) = site.passages()
    assert passage["max_range_mpa"] == pytest.approx(40, abs=0.6)
    assert passage["start"].startswith("2024-03-14T13:05")


def test_two_rates_are_both_counted_and_one_is_set_up(site):
    fast, slow = ("a", "µm/m", 10, MICROSTRAIN), ("b", "µm/m", 20, MICROSTRAIN[::2])
    name = save(site, "a.bin", writers.catman(fast, slow))
    counted = site.run("count", name, "--json").json["channels"]
    assert [channel["samples"] for channel in counted] == [len(fast[3]), len(slow[3])]
    assert '"b" is timed otherwise' in site.run("init", "b", "--from", name).err
    site.run("ingest", "b", name)


def test_init_says_where_the_date_order_is_needed(site):
    content = writers.text(MICROSTRAIN).replace(b"2024-03-14", b"03/04/2024")
    run = site.run("init", "b", "--from", save(site, "a.csv", content), "--json")
    assert "date_order" in run.err
    assert run.json["rate_hz"] == 100
    path = site.folder / "bridges/b.toml"
    path.write_text(path.read_text().replace("# date_order", "date_order"))
    site.run("ingest", "b", "a.csv")
    assert site.passages()[0]["start"].startswith("2024-04-03")
