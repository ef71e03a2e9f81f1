"""Weighing simulated trains, with noise and vibration, on lines that the weighing is not given."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.linalg import convolution_matrix
from scipy.optimize import nnls
from scipy.signal import butter, sosfiltfilt

from shm.traffic.crossing import Axles
from shm.traffic.standard import fatigue_train
from shm.traffic.weighing.bogies import tells_bogies_apart
from shm.traffic.weighing.calibration import calibrate, direction_warnings
from shm.traffic.weighing.fitting import KnownTrain
from shm.traffic.weighing.limits import Limits
from shm.traffic.weighing.nonnegative import solve_nonnegative
from shm.traffic.weighing.signals import Signals, UnweighableError
from shm.traffic.weighing.weigh import weigh
from tests.support.weighbridge import (
    EXPRESS,
    FREIGHT,
    KNOWN,
    LOCOMOTIVE,
    ORE,
    RAILCAR,
    Stringer,
    Train,
)

STRINGER = Stringer()
TWO_GAUGES = Stringer(gauges=(0.5, 0.27))
SHORT = Stringer(span_m=2.5, spread_m=0.2, modulus_mm3=2e6, frequency_hz=40, rate_hz=500)
GIRDER = Stringer(span_m=20, modulus_mm3=6e7, frequency_hz=7, fixity=0)


def crossing(bridge, *how, **more):
    return bridge.crossing(*how, lead_s=1.5, **more)


def signals(bridge, *how, **more):
    return Signals(bridge.traces(crossing(bridge, *how, **more)))


def names(bridge):
    return ["middle", "north", "south"][: len(bridge.gauges)]


@cache
def lines_of(bridge):
    known = KnownTrain(signals(bridge, KNOWN, 20, seed=99), KNOWN.axles)
    return calibrate([known], names(bridge)).fit.lines


def weighed(bridge, stress, limits=None):
    return weigh(Signals(bridge.traces(stress)), lines_of(bridge), names(bridge), limits).record


def test_the_banded_solver_agrees_with_scipy_s():
    random = np.random.default_rng(0)
    line = np.bartlett(13)[1:-1]
    matrix = convolution_matrix(line, 150)
    signal = matrix @ (200 * (random.random(150) < 0.08)) + random.normal(0, 5, len(matrix))
    expected, _ = nnls(np.vstack([matrix, 0.1 * np.eye(150)]), np.append(signal, np.zeros(150)))
    band = (matrix.T @ matrix + 0.01 * np.eye(150))[0, : len(line)]
    assert solve_nonnegative(band, matrix.T @ signal) == pytest.approx(expected, abs=0.5)


def assert_true_lines(lines, direction=1):
    """The calibration cannot know where position 0 is, so the centres of area are lined up."""
    found = lines.mpa_per_kn[:, ::direction]
    at_m = lines.positions_m - np.average(lines.positions_m, weights=found[0]) + 4.34 / 2
    true = np.array([STRINGER.line(gauge, at_m) for gauge in range(3)])
    assert found == pytest.approx(true, abs=0.08 * true.max())
    assert found.sum(axis=1) == pytest.approx(true.sum(axis=1), rel=0.02)


def test_calibration_finds_the_lines_and_the_speed():
    lines = lines_of(STRINGER)
    assert_true_lines(lines)
    assert lines.speed_m_s == pytest.approx(20, rel=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("bridge", [STRINGER, TWO_GAUGES], ids=["three gauges", "two"])
@pytest.mark.parametrize(
    ("train", "speed_m_s", "direction", "acceleration"),
    [
        (RAILCAR, 30, -1, 0),
        (RAILCAR, 6, 1, 0.4),
        (EXPRESS, 33, 1, 0),
        (EXPRESS, 25, -1, -0.6),
        (FREIGHT, 22, -1, 0),
        (FREIGHT, 8, 1, 0.25),
    ],
)
def test_gross_to_3_and_each_bogie_to_10_percent(bridge, train, speed_m_s, direction, acceleration):
    record = weighed(bridge, crossing(bridge, train, speed_m_s, direction, acceleration))
    assert (record.direction, record.has_bogies, record.source) == (direction, True, "weighed")
    assert record.gross_kn == pytest.approx(train.axles.loads_kn.sum(), rel=0.03)
    assert record.loads_kn == pytest.approx(train.bogie_loads_kn, rel=0.1)
    assert record.spacings_m == pytest.approx(train.bogie_spacings_m, rel=0.06)
    last_m_s = np.sqrt(speed_m_s**2 + 2 * acceleration * train.axles.behind_first_m[-1])
    assert record.speed_kmh / 3.6 == pytest.approx((speed_m_s + last_m_s) / 2, rel=0.04)
    assert record.time_ns / 1e9 == pytest.approx(1.5, abs=3 / speed_m_s)
    assert 0 < record.residual < 0.05


@pytest.mark.parametrize("number", range(1, 13))
def test_the_eurocode_s_trains(number):
    axles = fatigue_train(number).record.axles
    speed_m_s, direction = (15, 25, 33)[number % 3], (1, -1)[number % 2]
    record = weighed(STRINGER, crossing(STRINGER, axles, speed_m_s, direction, seed=number))
    assert record.gross_kn == pytest.approx(axles.loads_kn.sum(), rel=0.03)
    # Each axle belongs to the load that is nearest to it.
    true_m, found_m = (
        (row.behind_first_m - np.average(row.behind_first_m, weights=row.loads_kn)) / scale
        for row, scale in ((axles, speed_m_s), (record.axles, record.speed_kmh / 3.6))
    )
    owners = np.abs(true_m[:, None] - found_m).argmin(axis=1)
    assert record.loads_kn == pytest.approx(np.bincount(owners, axles.loads_kn), rel=0.1)


def test_sharp_lines_give_single_axles():
    record = weighed(SHORT, crossing(SHORT, FREIGHT, 18, -1))
    assert not record.has_bogies
    assert record.loads_kn == pytest.approx(FREIGHT.axles.loads_kn, rel=0.1)


def test_short_wagons_are_cut_between_their_bogies():
    record = weighed(STRINGER, crossing(STRINGER, ORE, 14))
    assert record.loads_kn == pytest.approx(ORE.bogie_loads_kn, rel=0.1)


def midspan_moments_knm(axles, span_m):
    """As the train's centre of gravity goes from 250 m before midspan to 250 m after it."""
    behind_m = axles.behind_first_m - np.average(axles.behind_first_m, weights=axles.loads_kn)
    at_m = np.arange(-250, 250, 0.25)[:, None] - behind_m
    return np.maximum(span_m / 4 - np.abs(at_m) / 2, 0) @ axles.loads_kn


@pytest.mark.slow
def test_a_long_span_calibrated_by_a_locomotive_gives_the_weight_and_its_own_cycles():
    locomotive = Train((LOCOMOTIVE,))
    known = KnownTrain(signals(GIRDER, locomotive, 15), locomotive.axles)
    with pytest.raises(UnweighableError, match="give its speed"):
        calibrate([known], names(GIRDER))
    lines = calibrate([replace(known, speed_m_s=15)], names(GIRDER)).fit.lines
    record = weigh(signals(GIRDER, FREIGHT, 20, -1), lines, names(GIRDER)).record
    assert record.gross_kn == pytest.approx(FREIGHT.axles.loads_kn.sum(), rel=0.03)
    assert tells_bogies_apart(lines_of(STRINGER).blurred_width_m(20))
    assert not tells_bogies_apart(lines.blurred_width_m(20))
    found, true = (midspan_moments_knm(row, 20) for row in (record.axles, FREIGHT.axles))
    assert record.has_bogies and found.max() == pytest.approx(true.max(), rel=0.06)
    assert np.abs(np.diff(found)).sum() == pytest.approx(np.abs(np.diff(true)).sum(), rel=0.2)


@pytest.mark.slow
def test_known_trains_in_both_directions_make_one_set_of_lines():
    trains = [
        KnownTrain(signals(STRINGER, KNOWN, 22, -1), KNOWN.axles, speed_m_s=22),
        KnownTrain(signals(STRINGER, RAILCAR, 12, 1, 0.3), RAILCAR.axles, direction=1),
    ]
    fit = calibrate(trains, names(STRINGER)).fit
    assert [run.direction for run in fit.runs] == [-1, 1]
    assert_true_lines(fit.lines)
    assert not direction_warnings(fit.lines, names(STRINGER))
    with pytest.raises(UnweighableError, match="the other direction"):
        calibrate([replace(trains[0], direction=1), trains[1]], names(STRINGER))


# Of each gauge in direction -1, much as on the Lerelva bridge.
BY_DIRECTION = np.array([[1.17], [1.2], [1.08]])


def one_sided(train, speed_m_s, direction, gains=BY_DIRECTION, seed=0):
    stress = crossing(STRINGER, train, speed_m_s, direction, seed=seed)
    return Signals(STRINGER.traces(stress * (gains if direction == -1 else 1)))


def each_way(gains=BY_DIRECTION):
    return [
        KnownTrain(one_sided(KNOWN, 20, way, gains, seed=5), KNOWN.axles, direction=way)
        for way in (1, -1)
    ]


def test_a_direction_with_no_known_train_is_weighed_with_an_uncertainty_that_covers_it():
    lines, true_kn = lines_of(STRINGER), EXPRESS.axles.loads_kn.sum()
    there, back = (weigh(one_sided(EXPRESS, 24, way), lines, names(STRINGER)) for way in (1, -1))
    assert there.uncertainty < 0.03 and there.disproportion is None
    assert 0.1 < back.record.gross_kn / true_kn - 1 < 2 * back.uncertainty < 0.3
    assert back.record.speed_kmh / 3.6 == pytest.approx(24, rel=0.02)
    assert back.disproportion.startswith("south reads")
    (warning,) = direction_warnings(lines, names(STRINGER))
    assert "no known train ran in direction -1" in warning
    with pytest.raises(UnweighableError, match="no known train ran in its direction"):
        weigh(one_sided(EXPRESS, 24, -1), lines, names(STRINGER), Limits(total_uncertainty=0.1))


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, -1])
def test_a_known_train_each_way_gives_each_direction_its_own_lines(order):
    lines = calibrate(each_way()[::order], names(STRINGER)).fit.lines
    assert lines.reverse_gains == pytest.approx(BY_DIRECTION.ravel(), rel=0.02)
    assert [row.code for row in direction_warnings(lines, names(STRINGER))] == [
        "lines_differ_by_direction"
    ]
    for way in (1, -1):
        weighing = weigh(one_sided(EXPRESS, 24, way), lines, names(STRINGER))
        assert weighing.record.direction == way and weighing.uncertainty < 0.03
        assert weighing.record.gross_kn == pytest.approx(EXPRESS.axles.loads_kn.sum(), rel=0.03)
    with pytest.raises(UnweighableError, match="north reads"):
        weigh(one_sided(EXPRESS, 24, -1, BY_DIRECTION * [[1], [0.85], [1]]), lines, names(STRINGER))


@pytest.mark.slow
@pytest.mark.parametrize("gains", [1.4, 0.7, np.array([[1], [0.7], [1]])])
def test_directions_that_differ_too_much_are_a_wrong_known_train(gains):
    with pytest.raises(UnweighableError, match="does not fit the same lines"):
        calibrate(each_way(gains), names(STRINGER))


@pytest.mark.slow
def test_a_known_train_on_another_track_is_refused():
    other = replace(STRINGER, span_m=7, modulus_mm3=8e6)
    known = KnownTrain(signals(other, KNOWN, 20, -1), KNOWN.axles)
    with pytest.raises(UnweighableError, match="other shapes"):
        calibrate([each_way()[0], known], names(STRINGER))


def test_a_gauge_that_is_a_little_off_is_named_and_widens_the_uncertainty():
    sound, off = (
        weigh(Signals(STRINGER.traces(railcar(1, gain, 1))), lines_of(STRINGER), names(STRINGER))
        for gain in (1, 0.9)
    )
    assert off.disproportion.startswith("north reads") and off.uncertainty > 2 * sound.uncertainty
    assert off.record.gross_kn == pytest.approx(RAILCAR.axles.loads_kn.sum(), rel=off.uncertainty)


@pytest.mark.slow
@pytest.mark.parametrize("bridge", [STRINGER, TWO_GAUGES], ids=["three gauges", "two"])
def test_the_uncertainty_is_about_as_large_as_the_errors(bridge):
    random, errors = np.random.default_rng(1), []
    for seed in range(24):
        axles = fatigue_train(seed % 12 + 1).record.axles
        stress = crossing(bridge, axles, random.uniform(10, 45), seed=seed)
        stress[random.integers(len(stress))] *= random.uniform(0.92, 1.08)
        weighing = weigh(Signals(bridge.traces(stress)), lines_of(bridge), names(bridge))
        errors.append((weighing.record.gross_kn / axles.loads_kn.sum() - 1) / weighing.uncertainty)
    assert np.sum(np.abs(errors) > 2) <= 1
    assert 0.4 < np.sqrt(np.mean(np.square(errors))) < 1.2


def turned(axles):
    return Axles(axles.behind_first_m[-1] - axles.behind_first_m[::-1], axles.loads_kn[::-1])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("wrong", "reason"),
    [
        ({"axles": turned(RAILCAR.axles)}, "other end first"),
        ({"axles": KNOWN.axles}, "check the loads, the spacings"),
        ({"speed_m_s": 21.5}, r"show 7[12]\.\d km/h, not 77.4"),
        ({"speed_m_s": 10}, "check the speed"),
    ],
)
def test_a_known_train_that_is_not_as_told_is_refused(wrong, reason):
    known = KnownTrain(signals(STRINGER, RAILCAR, 20), RAILCAR.axles)
    with pytest.raises(UnweighableError, match=reason):
        calibrate([replace(known, **wrong)], names(STRINGER))


@pytest.mark.parametrize("gauges", [(0.5, 0.5), (0.5, 0.45)])
def test_gauges_at_one_place_cannot_give_a_speed(gauges):
    with pytest.raises(UnweighableError, match="too much alike"):
        lines_of(Stringer(gauges=gauges))


def railcar(*gains):
    return crossing(STRINGER, RAILCAR, 20) * np.array(gains or [1])[:, None]


def with_a_stop():
    """It halts for 6 s with its middle bogies on either side of the span."""
    times_s = np.arange(-1.5, 14, 1 / STRINGER.rate_hz)
    front_m = 10 * (times_s - np.clip(times_s - 1.3, 0, 6))
    return STRINGER.stress(RAILCAR.axles, front_m)


@pytest.mark.parametrize(
    ("stress", "reason"),
    [
        (lambda: railcar(1, 0.85, 1), r"north reads 1\d\.\d % less"),
        (lambda: railcar(1, 1, 0), "do not fit"),
        (lambda: railcar(-1, 1, 1), "do not fit"),
        (lambda: railcar(5), "not plausible"),
        (lambda: railcar(0.3), "another track"),
        (lambda: np.hstack([railcar(), railcar()]), "two trains"),
        (lambda: np.hstack([railcar(), crossing(STRINGER, RAILCAR, 20, -1)]), "two trains"),
        (with_a_stop, "a stop"),
        (lambda: crossing(STRINGER, RAILCAR, 1.5), "slower than 7 km/h"),
        (lambda: crossing(STRINGER, EXPRESS, 55), "uncertain.*the known trains 72"),
        (lambda: np.random.default_rng(0).normal(size=(3, 900)), "do not fit|no speed"),
        (lambda: np.zeros((3, 900)), "read nothing"),
    ],
)
def test_what_would_give_a_wrong_weight_is_refused(stress, reason):
    with pytest.raises(UnweighableError, match=reason):
        weighed(STRINGER, stress())


def test_a_gauge_that_misses_the_light_end_of_a_train():
    train = Train((LOCOMOTIVE, *3 * [(225, 2, 1.8, 7.2, 3.3)], (55, 2, 1.8, 7.2, 3.3)))
    traces = STRINGER.traces(crossing(STRINGER, train, 20))
    traces[1] = traces[1][:-450]
    with pytest.raises(UnweighableError, match="north does not hold all"):
        weigh(Signals(traces), lines_of(STRINGER), names(STRINGER))


def test_a_filter_that_blurs_the_lines_is_refused():
    stress = sosfiltfilt(butter(4, 4, fs=STRINGER.rate_hz, output="sos"), railcar())
    with pytest.raises(UnweighableError, match="low_pass_hz = 4 blurs the lines"):
        weighed(STRINGER, stress, Limits(0.5, 0.5, low_pass_hz=4))
    record = weighed(STRINGER, railcar(), Limits(low_pass_hz=20))
    assert record.gross_kn == pytest.approx(RAILCAR.axles.loads_kn.sum(), rel=0.03)


def test_a_slow_logger_is_refused():
    traces = [trace[::8] for trace in STRINGER.traces(crossing(STRINGER, RAILCAR, 25))]
    with pytest.raises(UnweighableError, match="25 samples a second are too few"):
        weigh(Signals(traces), lines_of(STRINGER), names(STRINGER), Limits(0.5, 0.5))
