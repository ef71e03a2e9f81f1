import math
import tomllib

import numpy as np
import pytest

from connectors.toml import Rounded, toml_line


@pytest.mark.parametrize("key", ["span_m", "Brücke 1", "a.b", ""])
@pytest.mark.parametrize(
    "value",
    [
        'C:\\logger "µ" 🚂\n\t\x00\x7f',
        *(True, 3, 0.1 + 0.2, 1e-13, 1e22, -math.inf),
        [[0, 1.5], []],
        {"dist": "normal", "two words": {"mean": 3.0}},
    ],
)
def test_a_toml_reader_gets_back_what_was_written(key, value):
    assert repr(tomllib.loads(toml_line(key, value))) == repr({key: value})


def test_a_table_is_written_on_one_line_without_its_missing_values():
    curve = {"strength_mpa": np.float64(71), "slopes": (3, 5), "rule": None, "stress": "nominal"}
    expected = 'curve = { strength_mpa = 71.0, slopes = [3, 5], stress = "nominal" }'
    assert toml_line("curve", curve) == expected


def test_the_nearest_rounding_holds_for_a_number():
    shape = {"y": np.array([1.0, 2 / 3]), "polynomial": Rounded([1e-7 / 3], 5), "kind": "a"}
    expected = 'shape = { y = [1, 0.667], polynomial = [3.3333e-08], kind = "a" }'
    assert toml_line("shape", Rounded(shape, 3)) == expected


def test_a_value_that_toml_lacks_is_refused():
    with pytest.raises(TypeError, match="no way to write None"):
        toml_line("slopes", [3, None])
