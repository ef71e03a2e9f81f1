"""The settings shown in docs/cracks.md and docs/reliability.md run as they are written."""

import pytest

from tests.support.docs import examples


def test_the_life_model_with_its_inspection(site):
    model = "\n".join(examples("docs/reliability.md", "toml"))
    rows = site.run("life", site.write("a.toml", model), "--json", "--samples", 20_000).json
    assert rows["reliability"][-1]["beta"] == pytest.approx(3.802, abs=0.05)


def test_the_crack_table_the_searches_and_the_section(site):
    crack, *searches, section = examples("docs/cracks.md", "toml")
    site.bridge(detail=crack.replace("gusset", "d"))
    assert "crack" not in site.run("check").err
    model = examples("docs/reliability.md", "toml")[0]
    for search in searches:
        site.run("worst-shape", site.write("a.toml", f"{model}\n{search}"))
    site.run("section", site.write("s.toml", section))
