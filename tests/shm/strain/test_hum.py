from itertools import product

import numpy as np
import pytest

from shm.fatigue import count_cycles, damage_stress
from shm.strain import Detection, find_passages
from shm.strain.added_noise import added_noise
from shm.strain.noise import is_noise, noise_sd
from shm.strain.passages import survey
from shm.strain.spectrum import noise_floor, power_lines
from shm.strain.time_bins import cell_at
from shm.strain.trace import Trace
from tests.support.hum import LERELVA_TRAINS, mains, train_in_hum
from tests.support.signals import bogies, noisy, quiet, with_lead

PEAKS = [9, 10, 12, 11]
HARMONICS = (1, 0.3, 0.3)
# The frequency, the amplitude and the sampling rate.
HUMS = [
    (16.7, 5, 100),
    (16.7, 5, 2048),
    (50, 3, 128),
    (50, 4, 200),
    (50, 4, 1024),
    (60, 4, 100),
    (60, 4, 128),
    (60, 4, 250),
]
ALIASES = [(97, 3, 100), (98.7, 2, 100), (196, 3, 200), (250, 3, 256)]


def humming(stress, hz, amplitude, rate_hz, seed=0):
    return stress + mains(
        len(stress), rate_hz, hz, amplitude, seed, HARMONICS[: 3 if hz < 61 else 1]
    )


def h_of(stress):
    return damage_stress(count_cycles(stress, 2, "repeat"))


def true_share(passage, clean, rate_hz):
    first = round(passage.start_ns * rate_hz / 1e9)
    return 1 - h_of(clean[first:][: len(passage.waveform)]) / damage_stress(passage.cycles)


def test_the_lines_hold_the_variance_and_the_floor_holds_that_of_the_noise():
    power = power_lines(mains(4000, 200, 33.3, 2, sd=0.5) + np.linspace(0, 9, 4000))
    assert power.sum() == pytest.approx(2**2 / 2 + 0.5**2, rel=0.03)
    assert noise_floor(power).sum() == pytest.approx(0.5**2, rel=0.1)


@pytest.mark.parametrize("lead_s", [1.5, 90])
@pytest.mark.parametrize(("hz", "amplitude", "rate_hz"), HUMS + ALIASES)
def test_a_small_train_in_hum_is_one_sound_passage(hz, amplitude, rate_hz, lead_s):
    train = with_lead(bogies(PEAKS, 0.8, rate_hz=rate_hz), lead_s, rate_hz)
    stress = humming(train, hz, amplitude, rate_hz)
    (passage,) = find_passages(stress, rate_hz)
    assert passage.flags == ()
    assert passage.start_ns / 1e9 < lead_s + 0.5 < lead_s + 3.5 < passage.end_ns / 1e9 < lead_s + 7
    # The hum is counted with the train.
    assert passage.cycles.max_range == pytest.approx(np.ptp(stress), rel=0.05)


@pytest.mark.parametrize(
    ("hz", "amplitude", "rate_hz"),
    [h for h in HUMS + ALIASES if h[2] < 300] + [(99.7, 2, 100), (50, 12, 200)],
)
def test_hum_alone_is_no_passage(hz, amplitude, rate_hz):
    assert find_passages(humming(quiet(900, 0, rate_hz), hz, amplitude, rate_hz), rate_hz) == []


def test_a_hole_in_hum_is_no_passage():
    stress = mains(6000, 100, 60, 5)
    stress[np.arange(6000) % 701 < 58] = np.nan
    assert find_passages(stress, 100) == []


def test_a_train_is_found_in_an_alias_that_swings_by_more_than_the_least_threshold():
    stress = with_lead(bogies(PEAKS), 100)
    (passage,) = find_passages(humming(stress, 99.7, 2, 100), 100)
    assert 95 < passage.start_ns / 1e9 < passage.end_ns / 1e9 < 108


@pytest.mark.parametrize("seconds", [1.5, 3, 6])
def test_a_long_train_of_like_wagons_is_not_taken_for_hum(seconds):
    (passage,) = find_passages(noisy(with_lead(bogies([6] * 60, seconds, 0), 1.5), 0.1), 100)
    assert np.sum(passage.cycles.ranges > 5) == 60


@pytest.mark.parametrize("burst", ["noise", "hum", "noise over a train"])
def test_a_burst_in_steady_hum_is_still_noise(burst):
    extra = mains(6000, 200, 93, 25) if burst == "hum" else noisy(np.zeros(6000), 10)
    if burst == "noise over a train":
        extra[:2000] += np.resize(bogies(PEAKS, rate_hz=200), 2000)
    stress = humming(with_lead(extra, 30, 200), 98, 2, 200)
    assert {passage.flags for passage in find_passages(stress, 200)} == {("noise",)}


@pytest.mark.parametrize("rate_hz", [100, 200, 250])
def test_a_burst_of_hum_is_noise_though_the_level_wanders(rate_hz):
    seconds = np.arange(20 * rate_hz) / rate_hz
    burst = mains(len(seconds), rate_hz, 50, 40) + 3 * np.sin(np.pi * seconds / 4)
    (passage,) = find_passages(noisy(with_lead(burst, 30, rate_hz), 0.15), rate_hz)
    assert passage.flags == ("noise",)


@pytest.mark.parametrize("hz", [28, 35])
def test_a_bridge_that_rings_in_a_triggered_record_is_not_taken_for_hum(hz):
    seconds = np.arange(30_000) / 1000
    envelope = np.minimum(seconds, 1) * np.exp(-np.maximum(seconds - 22, 0) / 2)
    train = envelope * (10 * np.sin(2 * np.pi * hz * seconds) + 2 * np.sin(np.pi * seconds) ** 2)
    # Like most records, it does not begin at a whole ten seconds of the clock.
    stress = np.append(np.full(3230, np.nan), noisy(with_lead(train, 1.5, 1000), 0.1))
    (passage,) = find_passages(stress, 1000)
    assert np.sum(passage.cycles.ranges > 18) >= 21 * hz


@pytest.mark.parametrize(("rate_hz", "bunch"), [(50, 4), (100, 5), (100, 25), (1000, 10)])
def test_samples_that_are_stamped_in_bunches_show_their_train(rate_hz, bunch):
    stress = noisy(with_lead(bogies(PEAKS, 1.5, rate_hz=rate_hz), 30, rate_hz), 0.1)
    bunches, within = np.divmod(np.arange(len(stress)), bunch)
    trace = Trace(bunches * bunch * 10**9 // rate_hz + within * 100_000, stress)
    (passage,) = survey(trace, range(cell_at(trace.end_ns) + 1), Detection()).passages
    assert passage.cycles.max_range == pytest.approx(max(PEAKS), abs=0.7)


def test_a_gauge_that_only_hums_shows_no_train():
    assert is_noise(hum := mains(2000, 200, 98, 3))
    assert not is_noise(hum + np.resize(bogies(PEAKS, rate_hz=200), 2000))


def test_hum_at_half_the_sampling_rate_does_not_make_the_noise_come_and_go():
    readings = list(map(noise_sd, mains(60_000, 100, 50, 3, sd=0.4).reshape(-1, 500)))
    assert max(readings) < 1.7 * min(readings)


@pytest.mark.parametrize(
    ("hz", "amplitude", "rate_hz"), [(16.7, 1, 200), (50, 2, 1024), (60, 3, 100)]
)
def test_hum_is_measured_as_it_appears_in_the_samples(hz, amplitude, rate_hz):
    train = with_lead(bogies([25, 30, 40, 35], rate_hz=rate_hz), 5, rate_hz)
    (passage,) = find_passages(train + mains(len(train), rate_hz, hz, amplitude), rate_hz)
    noise = added_noise(passage.waveform, 2)
    assert noise.hum_hz == pytest.approx(min(hz, rate_hz - hz), abs=0.2)
    assert noise.hum_mpa == pytest.approx(amplitude, rel=0.05)
    assert noise.noise_mpa == pytest.approx(np.hypot(amplitude / np.sqrt(2), 0.15), rel=0.05)
    assert noise.h_share == pytest.approx(true_share(passage, train, rate_hz), abs=0.06)


@pytest.mark.parametrize("sd", [0, 0.5])
def test_white_noise_has_no_hum(sd):
    train = with_lead(bogies([20] * 12), 5)
    (passage,) = find_passages(noisy(train, sd), 100)
    noise = added_noise(passage.waveform, 2)
    assert noise.hum_hz is None
    assert noise.h_share == pytest.approx(true_share(passage, train, 100), abs=0.04)


@pytest.mark.slow
@pytest.mark.parametrize("lead_s", [0, 30])
@pytest.mark.parametrize("rate_hz", [200, 250, 256])
def test_measured_trains_in_measured_hum(field_data, rate_hz, lead_s):
    for name, gauge in product(LERELVA_TRAINS, range(3)):
        train, noise = train_in_hum(field_data, name, gauge, rate_hz, lead_s)
        (passage,) = find_passages(train + noise, rate_hz)
        assert passage.flags == ()
        assert 12 < passage.cycles.max_range <= np.ptp(train + noise)
        share = added_noise(passage.waveform, 2).h_share
        assert share == pytest.approx(true_share(passage, train, rate_hz), abs=0.04)
