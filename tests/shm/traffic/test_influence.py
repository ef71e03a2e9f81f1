"""Influence lines against closed forms, and against a beam of finite elements."""

from dataclasses import replace

import numpy as np
import pytest

import shm
from pipelines.site.settings.influence import InfluenceTable
from shm.fatigue import damage_stress, en1993_curve, miner_damage
from shm.traffic.records import TrainRecord
from shm.traffic.standard import fatigue_train

# With this section modulus, the stress in MPa is the moment in 10 kNm.
W = {"section_modulus_mm3": 1e7}
SPAN = {"span_m": 4.34, "position_m": 2.17, "section_modulus_mm3": 5e6}
STRINGER = {"kind": "stringer", "load_share": 1, **W}


def table(**keys):
    return InfluenceTable.model_validate(keys)


def axles(loads, spacings=(), direction=1, **labels):
    """At 3.6 km/h, a second is a metre."""
    loads, spacings = np.array(loads, float), np.array(spacings, float)
    return TrainRecord(0, 3.6, loads, spacings, direction, **labels)


def moment(influence, positions_m):
    return np.interp(positions_m, *influence.response(axles([10])))


def by_elements(spans, section_m, stiffnesses, spring=None, per_span=20):
    """Return nodes, and the moment at the section for a unit load on each.

    With `spring`, each span's end is tied by one to a cross girder that is free to twist.
    """
    numbers, parts, nodes = {}, [], {}

    def freedom(*name):
        return numbers.setdefault(name, len(numbers))

    for span, (length, bending) in enumerate(zip(spans, stiffnesses, strict=True)):
        h, first = length / per_span, span * per_span
        k = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
        k = bending / h**3 * k * np.outer([1, h, 1, h], [1, h, 1, h])
        own = span if spring else 0
        for node in range(first, first + per_span):
            at = [
                freedom(kind, n, own * (kind == "turn"))
                for n in (node, node + 1)
                for kind in ("sag", "turn")
            ]
            x = sum(spans[:span]) + (node - first) * h
            parts.append((at, k, x + h))
            nodes[x] = at[0]
        for node in (first, first + per_span) if spring else ():
            at = [freedom("turn", node, span), freedom("girder", node)]
            parts.append((at, spring * np.array([[1, -1], [-1, 1]]), -1))
    matrix = np.zeros((len(numbers), len(numbers)))
    for at, k, _ in parts:
        matrix[np.ix_(at, at)] += k
    held = [freedom("sag", span * per_span, 0) for span in range(len(spans) + 1)]
    free = np.setdiff1d(np.arange(len(numbers)), held)
    moves = np.zeros_like(matrix)
    moves[np.ix_(free, free)] = np.linalg.inv(matrix[np.ix_(free, free)])
    at, k, _ = next(part for part in parts if np.isclose(part[2], section_m))
    return np.array(list(nodes)), -k[3] @ moves[np.ix_(at, list(nodes.values()))]


@pytest.mark.parametrize(
    ("number", "largest", "h", "damage"),
    [(1, 48.825, 442_800, 2.833e-7), (5, 65.475, 7.42544e6, 1.034e-5)],
)
def test_standard_trains_on_a_simple_span(number, largest, h, damage):
    _, stress = table(**SPAN).response(fatigue_train(number).record)
    cycles = shm.count_cycles(stress, 2, "repeat")
    assert (cycles.max_range, damage_stress(cycles)) == pytest.approx((largest, h), rel=1e-6)
    assert miner_damage(cycles, en1993_curve(71)) == pytest.approx(damage, rel=5e-4)


def test_two_equal_spans_have_the_closed_form_over_their_middle_support():
    beam = table(kind="continuous", spans_m=[10, 10], position_m=10, **W)
    x = np.linspace(0, 10, 77)
    expected = -x * (100 - x**2) / 400
    assert moment(beam, x) == pytest.approx(expected, abs=6e-4)
    assert moment(beam, 20 - x) == pytest.approx(expected, abs=6e-4)


@pytest.mark.parametrize("position_m", [4.8, 12, 19, 41])
def test_unequal_spans_agree_with_finite_elements(position_m):
    spans, stiffnesses = [12, 20, 15, 8], [1, 2.5, 1.2, 0.7]
    beam = table(
        kind="continuous", spans_m=spans, relative_stiffness=stiffnesses, position_m=position_m, **W
    )
    x, expected = by_elements(spans, position_m, stiffnesses)
    assert moment(beam, x) == pytest.approx(expected, abs=6e-4 * abs(expected).max())


@pytest.mark.parametrize(("panel", "position_m"), [(1, 1.6), (3, 2), (3, 4), (4, 4)])
def test_a_stringer_on_springs_agrees_with_finite_elements(panel, position_m):
    springs = {"spring_knm_per_rad": 5e4, "bending_stiffness_knm2": 1.5e5}
    row = table(span_m=4, position_m=position_m, panels=5, panel=panel, **springs, **STRINGER)
    x, expected = by_elements([4] * 5, 4 * (panel - 1) + position_m, [1.5e5] * 5, 5e4)
    assert moment(row, x) == pytest.approx(expected, abs=6e-4 * abs(expected).max())


@pytest.mark.parametrize(
    ("connection", "shares"),
    [
        ("web-angles", (0.14, 0.19)),
        ("top-flange-spliced", (0.52, 0.62)),
        ("both-flanges-spliced", (0.86, 0.87)),
    ],
)
def test_gocal_s_connections_give_his_end_moments_under_an_even_load(connection, shares):
    for span_m, share in zip((2, 3), shares, strict=True):
        row = table(span_m=span_m, position_m=0, connection=connection, panels=11, **STRINGER)
        x, end_moment = row.response(axles([10]))
        assert np.trapezoid(end_moment, x) == pytest.approx(-share * span_m**2 / 12, rel=5e-3)


def test_a_cross_girder_takes_its_stringers_reactions():
    keys = {"kind": "cross-girder", "span_m": 5, "position_m": 2.5, "stringers_m": [1.6, 3.4], **W}
    # Half the load on each stringer: M = P / 2 * 1.6 between them.
    assert moment(table(panels_m=[4, 3], **keys), [2, 4, 5.5]) == pytest.approx([0.4, 0.8, 0.4])
    _, at_the_end = table(panels_m=[0, 4], fibre="top", **keys).response(axles([10, 10], [2]))
    assert at_the_end.min() == pytest.approx(-0.8 * 1.5, rel=1e-3)


def test_the_corners_hold_every_peak_of_a_fine_step():
    beam = table(kind="continuous", spans_m=[9, 14], position_m=3, section_modulus_mm3=2e7)
    train = replace(fatigue_train(6).record, direction=1)
    seconds, stress = beam.response(train)
    assert (seconds[0], stress[0], stress[-1]) == (0, 0, 0)
    assert np.diff(seconds).min() > 0
    front_m = np.arange(0, 360, 0.02)
    line, positions_m = beam.lines_for(None)[0].line, front_m[:, None] - train.axles.behind_first_m
    stepped = np.interp(positions_m, line.positions_m, line.mpa_per_kn, 0, 0) @ train.loads_kn
    assert np.interp(front_m * 3.6 / 100, seconds, stress) == pytest.approx(stepped, abs=1e-6)


def test_a_jump_keeps_both_of_its_sides_and_level_stress_has_no_cycles():
    shear = table(kind="table", points=[[100, 0], [102, -0.04], [102, 0.06], [105, 0]])
    _, stress = shear.response(axles([100] * 30, [7.3] * 29))
    cycles = shm.count_cycles(stress, residue="repeat")
    assert cycles.ranges == pytest.approx([10] * 30)


def test_an_unknown_direction_is_the_more_damaging_one():
    line = table(kind="table", points=[[0, 0], [1, 0.1], [10, 0]])
    # The heavy axle on the peak, and the light one 3 m down the long side, or off the line.
    peaks = {way: line.response(axles([100, 200], [3], way))[1].max() for way in (1, -1, None)}
    assert peaks == pytest.approx({1: 20 + 20 / 3, -1: 10 + 40 / 3, None: 20 + 20 / 3})
    assert line.response(axles([200, 100], [3], None))[1].max() == pytest.approx(20 + 20 / 3)


def test_a_line_a_track():
    girder = table(span_m=8, position_m=4, track={"up": {"load_share": 0.3}, "down": {}}, **W)
    assert girder.tracks() == {"up", "down"}
    peaks = [girder.response(axles([10], track=track))[1].max() for track in ("up", "down", None)]
    assert peaks == pytest.approx([0.6, 2, 2])
    assert girder.response(axles([10], track="siding")) is None
    assert table(**SPAN).tracks() is None
    assert table(**SPAN).response(axles([10], track="siding")) is not None


@pytest.mark.parametrize(
    ("keys", "speed_kmh", "factor"),
    [
        # K = 0.25: p1 = 0.33161, p2 = 0.56 / e.
        ({"span_m": 10, "position_m": 5}, 144, 1.21731),
        # Three spans: L = 1.3 * 30 m, K = 20 / 210.24, p1 = 0.10512.
        ({"kind": "continuous", "spans_m": [25, 40, 25], "position_m": 9}, 72, 1.05197),
    ],
)
def test_the_dynamic_factor_of_en_1991_2(keys, speed_kmh, factor):
    train = replace(axles([100]), speed_kmh=speed_kmh)
    static, dynamic = (
        table(dynamic_factor=rule, **keys, **W).response(train)[1].max() for rule in (1, "en1991-2")
    )
    assert dynamic / static == pytest.approx(factor, abs=2e-5)


def test_the_basis_changes_with_the_responses_and_only_with_them():
    same = table(kind="table", points=[[10, 0], [11, 0.1], [12.17, 0.217], [14.34, 0]])
    assert same.basis() == table(**SPAN, dynamic_factor=1, fibre="bottom").basis()
    changes = [{}, {"dynamic_factor": 1.1}, {"dynamic_factor": "en1991-2"}, {"fibre": "top"}]
    changes += [{"position_m": 2.18}, {"track": {"1": {}}}, {"track": {"2": {}}}]
    assert len({table(**SPAN | change).basis() for change in changes}) == len(changes)
