"""A simulated month from a continuous logger, clean and with each fault put into it."""

import shutil

import numpy as np
import polars as pl
import pytest
import rainflow

from pipelines.ingest.site import ingest_site
from pipelines.site import Site
from tests.support.signals import bogies

RATE_HZ, DAYS = 10, 30
DAY = 86_400 * RATE_HZ
FAULTY_DAYS = range(10, 14)
BRIDGE = f"""
files = {{ rate_hz = {RATE_HZ}, name_time = "%Y-%m-%d" }}
gauges.g.unit = "MPa"
details.d = {{ gauges = ["g"], curve = {{ strength_mpa = 71, slopes = 3 }} }}
"""
# Each hour has a train; those of hours 2 and 3 are freight, and do most of the damage.
TRAIN_ROWS = 3600 * RATE_HZ * np.arange(24) + 600 * RATE_HZ


def day_of_traffic(day):
    rng = np.random.default_rng(day)
    stress = -320 + 6 * np.sin(2 * np.pi * np.arange(DAY) / DAY) + 0.1 * rng.standard_normal(DAY)
    for hour, row in enumerate(TRAIN_ROWS):
        peaks = rng.normal(50, 2, 30) if hour in (2, 3) else rng.normal(28, 1, 6)
        train = bogies(peaks, 1.6, rate_hz=RATE_HZ)
        stress[row : row + len(train)] += train
    return stress


def spikes(stress, _):
    stress[5000::40_001] += 630
    stress[TRAIN_ROWS[::3] + 7] -= 630
    stress[TRAIN_ROWS[2] + 30 : TRAIN_ROWS[2] + 33] += 630


def dropouts(stress, _):
    for row in (*TRAIN_ROWS[1::4] + 20, *TRAIN_ROWS[::5] + 5000):
        stress[row : row + 25] = 0


def gaps(stress, day):
    stress[TRAIN_ROWS[2] + 100 : TRAIN_ROWS[2] + 160] = np.nan
    stress[DAY // 4 * (day % 4) + 900 : DAY // 4 * (day % 4 + 1)] = np.nan


def flat_line(stress, _):
    stress[:] = -320


def clipping(stress, _):
    np.minimum(stress, -282, out=stress)


def new_zeros(stress, day):
    stress[TRAIN_ROWS[5] + 9000 :] += 320
    stress[TRAIN_ROWS[9] + 40 :] -= 400 if day % 2 else 250


def rising_noise(stress, day):
    stress += (day - 9) * 0.6 * np.random.default_rng(day + 99).standard_normal(DAY)


def loose_gauge(stress, day):
    stress[:] = -320 + 0.1 * np.random.default_rng(day).standard_normal(DAY)


def ingest_days(folder, days, fault=None):
    for day in days:
        stress = day_of_traffic(day)
        if fault:
            fault(stress, day)
        path = folder / f"2026-03-{day + 1:02}.parquet"
        pl.DataFrame({"g": stress}).write_parquet(path, compression="uncompressed")
        assert ingest_site(Site(folder), "b", [path]).errors == []
        path.unlink()


@pytest.fixture(scope="module")
def sound_days(tmp_path_factory):
    folder = tmp_path_factory.mktemp("month")
    (folder / "bridges").mkdir()
    (folder / "bridges/b.toml").write_text(BRIDGE)
    ingest_days(folder, [day for day in range(DAYS) if day not in FAULTY_DAYS])
    return folder


@pytest.fixture(scope="module")
def truth_a_day():
    """Return h and damage by the rainflow package, from the clean trains alone."""
    total = 0.0
    for stress in map(day_of_traffic, range(DAYS)):
        for row in TRAIN_ROWS:
            train = stress[row - 10 : row + 600]
            loop = np.roll(train, -train.argmax())
            cycles = rainflow.count_cycles(np.append(loop, loop[0]))
            total += sum(count * range_**3 for range_, count in cycles if range_ >= 2)
    return total / DAYS, total / DAYS / (2e6 * 71**3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "kind"),
    [
        (None, None),
        (spikes, "spike"),
        (dropouts, "dropout"),
        (gaps, "no_data"),
        (flat_line, "flat"),
        (clipping, "clipped"),
        (new_zeros, "rezero"),
        (rising_noise, "noise"),
        (loose_gauge, "no_trains"),
    ],
)
def test_h_a_day_stays_within_two_percent_and_the_fault_is_reported(
    site, sound_days, truth_a_day, fault, kind
):
    true_h_a_day, true_damage_a_day = truth_a_day
    shutil.copytree(sound_days, site.folder, dirs_exist_ok=True)
    ingest_days(site.folder, FAULTY_DAYS, fault)
    detail = site.assess("--as-of", "2026-03-30")
    h_a_day = detail["h"]["mean"] * detail["traffic"]["trains_per_day"]
    assert h_a_day == pytest.approx(true_h_a_day, rel=0.02 if fault else 0.002)
    damage_a_day = detail["damage"] / DAYS
    assert damage_a_day == pytest.approx(true_damage_a_day, rel=0.02)
    alerts = {alert["kind"] for alert in site.run("alerts", "--json").json["alerts"]}
    if fault is None:
        assert (detail["passages"], detail["data"]["faults"], alerts) == (24 * DAYS, {}, set())
    else:
        assert kind in detail["data"]["faults"]
        assert f"fault_{kind}" in alerts
        assert kind in site.run("faults", "b").out
