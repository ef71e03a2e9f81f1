"""What a program sees of the public classes: their warnings and their reprs."""

from shm.reliability import CrackModel, Lives, fit_kde, simulate_lives
from shm.traffic import InfluenceLine, fatigue_train
from tests.shm.reliability.model_a import FIXED, RANDOM, problem_of


def test_a_model_s_warnings_reach_its_lives_with_their_codes_under_both_names():
    problem = problem_of(stress_error=0.6)
    lives = simulate_lives(problem, samples=1000)
    assert [(note.code, note.severity) for note in lives.notes] == [("low_model_error", "unsafe")]
    assert list(problem.model.doubts()) == list(problem.model.warnings()) == list(lives.warnings)


def test_a_plain_text_is_taken_as_a_note():
    lives = Lives.ended_in(40, 10, "it has cracked")
    assert lives.notes == ("it has cracked",)
    assert lives.warnings[0].code == "uncoded"


def test_reprs_are_short_and_say_what_the_object_is():
    shown = {
        "<Lives: 2,000 samples, median 40 years>": Lives.ended_in(40, 2000, "cracked"),
        "<KernelDensity: 500 trains, mean h 20, bandwidth 0.1>": fit_kde([10, 30] * 250, 0.1),
        "<CrackModel: initial_mm, paris_c random>": CrackModel(**FIXED | RANDOM),
        "<FatigueProblem: CrackModel, 40 trains a day, 0 inspections>": problem_of(),
        "<TrainRecord: 96 axles, 21,600 kN, 80 km/h>": fatigue_train(5).record,
        "<InfluenceLine: 3 points, peak -0.2 MPa/kN>": InfluenceLine((0, 1, 2), (0.1, -0.2, 0)),
    }
    assert list(map(repr, shown.values())) == list(shown)
