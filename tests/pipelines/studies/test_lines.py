import numpy as np
import pytest

from tests.support.figures import lines_of, panels_of
from tests.support.spans import LINE


def test_the_lines_are_shown_as_they_were_understood(site):
    site.bridge(detail=f"scf = 2\n{LINE[:-1]}, track.1 = {{}}, track.2.load_share = 0.5 }}")
    (detail,) = site.run("influence", "b", "--json").json["details"]
    assert [line["mpa_per_kn"][1] for line in detail["lines"]] == pytest.approx([0.217, 0.1085])
    assert detail["standard_trains"][4]["max_range_mpa"] == pytest.approx(2 * 65.475)
    assert "d, track 2: 4.34 m long, 0 to 0.10" in site.run("influence", "b").out
    (panel,) = panels_of(site, "influence", "b")
    for label, peak in (("track 1", 0.217), ("track 2", 0.1085)):
        assert lines_of(panel)[label] == pytest.approx(np.array([[0, 2.17, 4.34], [0, peak, 0]]))
