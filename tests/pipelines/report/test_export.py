import pytest

from pipelines.report.export import export_table
from pipelines.site import Site
from shm.errors import InputError
from tests.support.signals import bogies, with_lead


def test_a_table_is_cut_to_the_days_given_as_text(site):
    site.bridge()
    for day in (2, 3, 4):
        train = with_lead(bogies([10 * day]))
        site.run("ingest", "b", site.csv(f"{day}.csv", f"2026-03-0{day}T10:00:00", g=train))
    bridge = Site(site.folder).bridge("b")
    table = export_table(bridge, "passages", "d", since="2026-03-03", until="2026-03-03")
    assert table["max_range_mpa"].to_list() == pytest.approx([30])
    with pytest.raises(InputError, match=r'no table "passage" \(there are passages, cycles'):
        export_table(bridge, "passage")
