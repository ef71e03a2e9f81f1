import math
from datetime import date

import pytest

from pipelines.assess.reasons import Reason
from pipelines.assess.results.alert import AlertSummary
from pipelines.assess.results.sensitivity import ALL_DEFAULTS
from pipelines.assess.staleness import with_staleness
from pipelines.assess.state import alerts_on, judge, worst
from shm.notices import Notice
from tests.support.assessments import DATA, TODAY, assessment, bending, inspection

BY_CURVE = {"reliability_basis": "sn", "remaining_life_basis": "miner", "next_inspection": None}
UNPROVEN = {"beta": 2.9, "beta_bound": "lower", "years_to_target": 0}
ENDLESS = {"remaining_life_years": math.inf, "years_to_target": math.inf, "next_inspection": None}
CRACK = inspection("crack", "2026-01-10")
SURVIVED = inspection("survived", "2026-01-10")

CRITICAL = {"warnings": [Notice("crack_critical", "caution", "")]}


def routine(day):
    dates = {"next_inspection": day, "routine_inspection": day}
    return dates | {"inspections": [inspection("no-find", "2020-03-15")]}


def alert(kind, level="warning", detail="d", gauge=None):
    unset = dict.fromkeys(AlertSummary.model_fields)
    given = {"kind": kind, "level": level, "detail": detail, "gauge": gauge}
    return AlertSummary(**unset | given | {"bridge": "b", "message": ""})


def data(**changes):
    return {"data": DATA | changes}


@pytest.mark.parametrize(
    ("changes", "state", "words"),
    [
        ({}, "ok", "stays above"),
        (ENDLESS, "ok", "stays above"),
        ({"beta": 3.1}, "ok", "stays above"),
        (BY_CURVE | {"damage": 1.0, "remaining_life_years": 0}, "act", "past the limit"),
        ({"damage": 0.99}, "ok", "stays above"),
        ({"passages": 10}, "ok", "stays above"),
        (data(covered_days=27.95, passages_damaged=30), "ok", "stays above"),
        (data(passages_excluded=291), "provisional", "only 9 trains"),
        ({"beta": 3.09, "years_to_target": 0}, "act", "3.09, below its target"),
        (UNPROVEN, "unknown", "Too few samples"),
        (UNPROVEN | {"next_inspection": "1936-06-01"}, "unknown", "Too few samples"),
        ({"next_inspection": "2026-03-15"}, "act", "due since 15 Mar 2026"),
        ({"next_inspection": "2026-03-16"}, "plan", "within 1 year"),
        ({"next_inspection": "2036-03-01"}, "plan", "within 10 years"),
        ({"next_inspection": "2036-04-01"}, "ok", "stays above"),
        ({"next_inspection": "1986-05-12"}, "act", "due since 1986."),
        (routine("2026-03-16"), "ok", "stays above"),
        (routine("2026-03-15"), "act", "routine inspection has been due since 15 Mar 2026"),
        (routine("1942-06-01") | {"inspections": [SURVIVED]}, "act", "No inspection is recorded"),
        (routine("2026-03-01") | UNPROVEN, "act", "routine inspection"),
        (routine("2026-03-01") | {"no_forecast": "few"}, "act", "routine inspection"),
        (routine("2027-03-01") | {"calculated_inspection": "2030-01-01"}, "plan", "within 4"),
        ({"bending": bending(3.1)}, "ok", "stays above"),
        ({"damage": 1.2, "remaining_life_years": 0}, "act", "life has run out"),
        ({"bending": bending(3.0)}, "act", "in bending"),
        ({"remaining_life_basis": "inspection"}, "act", "cannot explain"),
        (BY_CURVE | {"remaining_life_basis": "inspection"}, "act", "no crack model"),
        (CRITICAL | {"remaining_life_basis": "inspection"}, "act", "of the critical size"),
        ({"damage": 1.2}, "plan", "past the limit"),
        ({"miner_life_years": 4.5}, "plan", "reaches 1 within 5"),
        (BY_CURVE | {"damage": 1.2, "remaining_life_years": 0}, "act", "past the limit"),
        (BY_CURVE | {"years_to_target": 3.5}, "plan", "Beta falls to its target within 4"),
        (BY_CURVE | {"remaining_life_years": 2, "miner_life_years": 2}, "plan", "reaches 1"),
        ({"inspections": [CRACK]}, "plan", "not been repaired"),
        ({"inspections": [CRACK, inspection("repair", "2026-02-01")]}, "ok", "stays above"),
        ({"no_forecast": "few"}, "unknown", "too little"),
        ({"no_forecast": "none", **data(start=None)}, "unknown", "no data"),
        ({"no_forecast": "few", "inspections": [CRACK]}, "act", "A crack was found"),
        ({"no_forecast": "few", "damage": 3}, "act", "measured damage alone"),
        ({"passages": 9}, "provisional", "only 9 trains"),
        (data(covered_days=3), "provisional", "only 3 days"),
        (data(covered_days=27), "provisional", "under four weeks"),
        (data(passages_damaged=31), "provisional", "faulty"),
        (data(end="2025-01-01T00:00:00Z"), "provisional", "since 1 Jan 2025"),
        ({"settings": {}}, "provisional", "age is not given"),
    ],
)
def test_the_state_of_an_assessment(changes, state, words):
    verdict = judge(assessment(**changes), [], TODAY)
    assert verdict.state == state
    assert words in verdict.reasons[0]
    assert verdict.actions


@pytest.mark.parametrize(
    ("kind", "level", "state"),
    [
        ("overload", "critical", "act"),
        ("overload", "warning", "plan"),
        ("damage", "critical", "act"),
        ("beta", "warning", "plan"),
        ("of_a_new_kind", "critical", "act"),
        ("silent_gauge", "critical", "provisional"),
        ("fault_flat", "warning", "provisional"),
        ("not_assessed", "warning", "unknown"),
    ],
)
def test_the_state_under_an_alert(kind, level, state):
    assert judge(assessment(), [alert(kind, level)], TODAY).state == state


def test_a_call_to_act_hides_only_the_alerts_that_repeat_its_figures():
    verdict = judge(assessment(beta=2), [alert("beta"), alert("overload")], TODAY)
    assert verdict.reasons[1:] == ("The stress from one train has reached the warning level.",)


def test_a_call_to_inspect_now_is_not_followed_by_one_to_wait():
    (action,) = judge(assessment(beta=2, years_to_target=0, damage=3), [], TODAY).actions
    assert action.startswith("Inspect it now")


@pytest.mark.parametrize(
    ("miner_years", "words"), [(58, "a repair or strengthening"), (10, "Nor"), (0, "Nor")]
)
def test_with_no_crack_model_the_last_action_says_what_moves_the_date(miner_years, words):
    spent = {"beta": 2.58, "years_to_target": 0, "remaining_life_years": 0}
    verdict = judge(assessment(**BY_CURVE, **spent, miner_life_years=miner_years), [], TODAY)
    assert words in verdict.actions[-1]


def test_a_life_that_the_first_release_took_from_miner_s_sum_alone_is_not_shown():
    stored = assessment(**BY_CURVE, beta=2.58, years_to_target=0, remaining_life_years=58)
    assert (stored.remaining_life_years, stored.known_life_years) == (58, 0)
    assert judge(stored, [], TODAY).state == "act"


def test_with_no_assessment_it_is_unknown_unless_a_crack_was_found():
    assert judge(None, [], TODAY).state == judge(None, [], TODAY, "bad").state == "unknown"
    assert judge(None, [], TODAY, "bad", [CRACK]).state == "act"


def test_a_stored_life_runs_out_as_time_passes():
    stored = assessment(**BY_CURVE, years_to_target=12.0)
    states = [judge(stored, [], date(year, 3, 1)).state for year in (2027, 2029, 2039)]
    assert states == ["ok", "plan", "act"]


def test_within_a_state_the_nearest_limit_is_the_most_urgent():
    near, far = (judge(assessment(years_to_target=years), [], TODAY) for years in (20, 30))
    assert worst([far, near]) is near
    assert worst([near, unknown := judge(None, [], TODAY)]) is unknown


def test_past_a_limit_a_found_crack_is_first_and_then_the_least_safe():
    spent = {"remaining_life_years": 0, "years_to_target": 0}
    most_urgent_first = [
        BY_CURVE | spent | {"remaining_life_basis": "inspection"},
        BY_CURVE | spent | {"beta": -2, "damage": 30},
        spent | {"bending": bending(2.0)},
        spent | {"beta": 3.0, "next_inspection": "2024-01-01"},
    ]
    ranks = [judge(assessment(**changes), [], TODAY).rank for changes in most_urgent_first]
    assert ranks == sorted(set(ranks))
    assert judge(None, [], TODAY, inspections=[CRACK]).rank == ranks[0]


def test_a_detail_has_the_alerts_of_its_gauges_and_its_bridge():
    own = [alert("damage"), alert("silent_gauge", detail=None, gauge="g"), alert("x", detail=None)]
    others = [alert("damage", detail="g"), alert("silent_gauge", detail=None, gauge="d")]
    assert alerts_on("d", ["g"], [*own, *others]) == own


@pytest.mark.parametrize(
    ("changes", "stale", "state"),
    [
        ({}, "provisional", "provisional"),
        ({"damage": 1.2}, "provisional", "plan"),
        ({"damage": 1.2}, "unknown", "unknown"),
        ({"beta": 2}, "unknown", "act"),
    ],
)
def test_a_stale_assessment_can_be_more_urgent_and_never_less(changes, stale, state):
    fresh = judge(assessment(**changes), [], TODAY)
    verdict = with_staleness(fresh, [Reason(stale, "It is old.")], "b")
    assert verdict.state == state
    assert verdict.rank <= fresh.rank
    assert "It is old." in verdict.reasons
    assert (fresh.reasons[0] in verdict.reasons) == (fresh.state != "ok")


def prudent(life, miner_life=200.0, assumption="model errors"):
    lives = {"remaining_life_years": life, "miner_life_years": miner_life}
    figures = None if life is None else lives | {"beta": 3.2, "beta_bound": None, "damage": 0.3}
    settings = {"settings": ["details.d.crack.stress_error"], "is_default": True}
    return settings | {"assumption": assumption, "figures": figures}


def of_defaults(*alternatives, today=TODAY, **changes):
    verdict = judge(assessment(with_prudent_defaults=alternatives, **changes), [], today)
    return verdict, [reason for reason in verdict.reasons if reason.startswith("A default")]


@pytest.mark.parametrize(
    ("alternative", "words"),
    [
        (prudent(0), 'with model errors it would be "Act now"'),
        (prudent(0.5), '"Plan work" (beta 3.20'),
        (prudent(10), '"Plan work"'),
        (prudent(30, miner_life=10), '"Plan work"'),
        (prudent(None), "with model errors there is no result"),
    ],
)
def test_a_default_that_decides_the_state_makes_it_provisional(alternative, words):
    verdict, (reason,) = of_defaults(alternative)
    assert verdict.state == "provisional"
    assert words in reason
    assert verdict.actions == ("Give stress_error, and assess it again.",)


def test_a_default_that_leaves_the_state_as_it_is_goes_unmentioned():
    assert of_defaults(prudent(10.1, miner_life=10.1))[0].state == "ok"
    assert of_defaults(prudent(2), remaining_life_years=8)[1] == []
    verdict, (reason,) = of_defaults(prudent(0), remaining_life_years=8)
    assert (verdict.state, '"Act now"' in reason) == ("plan", True)


@pytest.mark.parametrize("alternative", [prudent(10.5), prudent(30, miner_life=10.5)])
def test_the_life_under_a_prudent_value_runs_down_as_time_passes(alternative):
    assert of_defaults(alternative, today=date(2027, 1, 15))[0].state == "provisional"


@pytest.mark.parametrize(
    ("alternatives", "reasons"),
    [
        ([prudent(20), prudent(5, assumption=ALL_DEFAULTS)], 1),
        ([prudent(8), prudent(5, assumption=ALL_DEFAULTS)], 1),
        ([prudent(8), prudent(0, assumption=ALL_DEFAULTS)], 2),
        ([prudent(8), prudent(5, assumption="no past growth")], 2),
        ([prudent(None), prudent(5, assumption="no past growth")], 2),
    ],
)
def test_all_defaults_together_are_named_only_if_no_single_one_says_as_much(alternatives, reasons):
    assert len(of_defaults(*alternatives)[1]) == reasons
