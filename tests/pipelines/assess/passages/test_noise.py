"""What a result says of hum and noise."""

import re
import shlex
from itertools import product

import numpy as np
import pytest

from connectors.store.gauges import GaugeReadings
from shm.fatigue import count_cycles, damage_stress
from shm.strain import trains
from tests.support.hum import LERELVA_TRAINS, mains, train_in_hum
from tests.support.signals import bogies, noisy, with_lead

pytestmark = pytest.mark.slow

RATE_HZ, TRIGGERED = 200, 'recording = "triggered"'
TRAIN = with_lead(bogies([9, 10, 12, 11], rate_hz=RATE_HZ), 3, RATE_HZ)


def write_records(site, stresses, rate_hz=RATE_HZ):
    for hour, stress in enumerate(stresses):
        site.csv(f"in/{hour}.csv", f"2026-03-02T{hour:02}:00:00", rate_hz, g=stress)


def in_hum(hz=98, amplitude=4):
    return [TRAIN + mains(len(TRAIN), RATE_HZ, hz, amplitude, seed) for seed in range(4)]


def warning(detail, code):
    return dict(zip(detail["warning_codes"], detail["warnings"], strict=True)).get(code)


def test_the_share_of_hum_is_told_and_its_remedy_works(site):
    site.bridge(TRIGGERED)
    write_records(site, in_hum())
    site.run("ingest", "b", "in")
    detail, true_h = site.assess(), damage_stress(count_cycles(TRAIN, 2, "repeat"))
    noise = detail["data"]["noise"]
    assert (noise["hum_hz"], noise["hum_mpa"]) == pytest.approx((98, 4), rel=0.1)
    assert noise["h_share"] == pytest.approx(1 - true_h / detail["h"]["mean"], abs=0.02)
    assert "% of h(w) comes from hum (98" in site.run("assess").out

    setting = re.search("low_pass_hz = [0-9]+", warning(detail, "noise_adds_cycles"))[0]
    site.bridge(f"{TRIGGERED}\n{setting}")
    site.run("ingest", "b", "in")
    detail = site.assess()
    assert detail["h"]["mean"] == pytest.approx(true_h, rel=0.1)
    assert not warning(detail, "noise_adds_cycles")


def test_no_filter_is_offered_for_hum_among_the_axles(site):
    site.bridge(TRIGGERED)
    write_records(site, in_hum(16.7, 2))
    site.run("ingest", "b", "in")
    text = warning(site.assess(), "noise_adds_cycles")
    assert "anti-alias" in text
    assert "low_pass_hz" not in text
    assert "gate_mpa" not in text


def test_a_quiet_gauge_gets_figures_and_no_words(site):
    site.bridge(TRIGGERED)
    write_records(site, [noisy(4 * TRAIN, 0.1)])
    site.run("ingest", "b", "in")
    assert site.assess()["data"]["noise"]["noise_mpa"] == pytest.approx(0.1, rel=0.2)
    run = site.run("assess")
    assert "comes from" not in run.out + run.err


@pytest.mark.parametrize("waveforms_days", [30, 0])
def test_trains_that_were_stored_as_noise_come_back_by_the_steps_given(
    site, monkeypatch, waveforms_days
):
    site.bridge(f"{TRIGGERED}\nkeep.waveforms_days = {waveforms_days}")
    write_records(site, in_hum() * 3)
    with monkeypatch.context() as earlier:
        earlier.setattr(trains, "is_noise", lambda *_: True)
        earlier.setattr(GaugeReadings, "replace", lambda *_: None)
        site.run("ingest", "b", "in")
    command = re.search("`shm (.*)`", warning(site.assess(), "trains_taken_for_noise"))[1]
    site.run(*shlex.split(command))
    site.run("ingest", "b", "in")
    detail = site.assess()
    assert (detail["data"]["passages_sound"], detail["data"]["faults"]) == (12, {})
    assert not warning(detail, "trains_taken_for_noise")


def test_a_real_burst_of_noise_asks_for_no_new_ingest(site):
    site.bridge(TRIGGERED)
    write_records(site, [noisy(with_lead(noisy(np.zeros(2000), 8), 5, RATE_HZ), seed=1)])
    site.run("ingest", "b", "in")
    detail = site.assess()
    assert detail["data"]["faults"] == {"noise": 1}
    assert not warning(detail, "trains_taken_for_noise")


def test_steady_noise_with_no_waveform_is_not_blamed_on_an_earlier_version(site):
    site.bridge(f"{TRIGGERED}\nkeep.waveforms_days = 0")
    trains_mpa = np.tile(with_lead(bogies([80] * 4), 10), 12)
    write_records(site, [noisy(np.append(np.zeros(60_000), trains_mpa), 6)], 100)
    site.run("ingest", "b", "in")
    detail = site.assess()
    assert detail["data"]["faults"]["noise"]
    assert not warning(detail, "trains_taken_for_noise")


def test_measured_trains_in_measured_hum_raise_no_fault(site, field_data):
    site.bridge(TRIGGERED)
    for hour, (rate_hz, name, gauge) in enumerate(product([200, 250, 256], LERELVA_TRAINS, [0, 2])):
        stress = sum(train_in_hum(field_data, name, gauge, rate_hz))
        site.csv(f"in/{hour}.csv", f"2026-03-02T{hour:02}:00:00", rate_hz, g=stress)
    site.run("ingest", "b", "in")
    data = site.assess()["data"]
    assert (data["passages_sound"], data["passages_damaged"], data["faults"]) == (18, 0, {})
    assert data["noise"]["hum_hz"] == pytest.approx(98, abs=0.5)
