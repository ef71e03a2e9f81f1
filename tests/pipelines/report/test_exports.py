import csv
import io

import polars as pl
import pytest

from connectors.tables import as_csv, as_json, write_table
from tests.support.bridges import ingest_days, write_bridge


def rows(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))


@pytest.mark.parametrize(
    ("typed", "exported"),
    [
        ("=1+1", "'=1+1"),
        ("+SUM(A1)", "'+SUM(A1)"),
        ("-2+3", "'-2+3"),
        ("@A1", "'@A1"),
        ("  =A1", "'  =A1"),
        ("\t=A1", "'\t=A1"),
        ("seen;=A1", "seen;'=A1"),
        ("seen\n=A1", "seen\n'=A1"),
        ("\uff1dA1", "'\uff1dA1"),
        ("-12.5", "-12.5"),
        ("a = b - c", "a = b - c"),
        ("Trezói", "Trezói"),
    ],
)
def test_text_is_no_formula_in_csv_and_numbers_stay_numbers(tmp_path, typed, exported):
    table = pl.DataFrame({"note": [typed], "mean_mpa": [-3.5], "loads_kn": [[196.0, 147.5]]})
    assert rows(as_csv(table)) == [
        {"note": exported, "mean_mpa": "-3.5", "loads_kn": "196.0 147.5"}
    ]
    write_table(table, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_bytes() == as_csv(table).encode()
    assert pl.read_json(as_json(table).encode())["note"][0] == typed


@pytest.mark.slow
def test_a_note_on_an_alert_is_exported_as_text(site):
    write_bridge(site, {"d": "alerts.overload_mpa = { warning = 50 }"}, name="=Žilina")
    ingest_days(site, days=1)
    site.run("acknowledge", "b", "1", "--note", '=HYPERLINK("x")')
    (alert,) = rows(site.run("export", "b", "alerts").out)
    assert alert["note"] == '\'=HYPERLINK("x")'
    assert alert["message"].startswith("'=Žilina")
    assert float(alert["value"]) == pytest.approx(60)
