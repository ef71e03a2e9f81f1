import json
import math
import pickle

import pytest

from connectors.results import OptionalKey, Unbounded, WarnedResult
from shm.notices import Notice

SHORT = Notice("short_record", "unsafe", "two days are not a week")


class Life(WarnedResult):
    years: Unbounded
    error: float | None = None
    note: OptionalKey[str] = None


def through_json(result):
    return json.loads(json.dumps(result.to_json(), allow_nan=False))


def test_json_has_the_texts_of_the_warnings_and_then_their_codes():
    assert list(through_json(Life(years=3, warnings=[SHORT.about("d")])).items()) == [
        ("years", 3),
        ("error", None),
        ("warnings", ["d: two days are not a week"]),
        ("warning_codes", ["short_record"]),
        ("warning_severities", ["unsafe"]),
    ]


def test_an_endless_life_and_an_unknown_value_are_both_null_and_come_back_apart():
    written = through_json(Life(years=math.inf, warnings=[]))
    assert written["years"] is written["error"] is None
    read = Life.model_validate(written)
    assert (read.years, read.error) == (math.inf, None)


def test_nan_is_never_written_as_an_endless_life():
    with pytest.raises(ValueError, match="NaN"):
        Life(years=math.nan, warnings=[]).to_json()


def test_codes_survive_json_and_the_way_to_a_worker():
    life = Life(years=1, warnings=[SHORT])
    for copy in (Life.model_validate(through_json(life)), pickle.loads(pickle.dumps(life))):
        (warning,) = copy.warnings
        assert (warning, warning.code, warning.severity) == (SHORT, "short_record", "unsafe")


def test_warnings_that_were_stored_without_codes_are_kept():
    (warning,) = Life.model_validate({"years": 1, "warnings": ["old"]}).warnings
    assert (warning, warning.code, warning.severity) == ("old", "uncoded", "caution")


def test_a_file_name_that_is_not_utf_8_is_written():
    name = b"m\xe5ling.csv".decode(errors="surrogateescape")
    assert through_json(Life(years=1, note=name, warnings=[SHORT.about(name)]))["note"] == name
