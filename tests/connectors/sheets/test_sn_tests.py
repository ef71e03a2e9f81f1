"""Tables of fatigue tests, as people save them."""

# ruff: noqa: RUF001

import numpy as np
import pytest

from connectors.sheets.sheet import read_sheet
from connectors.sheets.sn_tests import read_specimens
from shm import InputError
from tests.support.writers import workbook, zipped

RANGES = [60.0, 200.5, 150.0, 90.0]
CYCLES = [10_000_000, 52_300, 164_985, 1_586_560]
RUNOUTS = [True, False, False, False]
MARKS = ["yes", "no", "no", "no"]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "tests.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_specimens(path, **options)

    return read


def text(headings, *columns, separator=";"):
    rows = [headings.split("|"), *zip(*columns, strict=True)]
    return "\n".join(separator.join(map(str, row)) for row in rows)


def assert_right(table):
    assert table.tests.ranges_mpa == pytest.approx(RANGES)
    assert table.tests.cycles == pytest.approx(CYCLES)
    assert table.tests.runouts.tolist() == RUNOUTS


@pytest.mark.parametrize(
    ("heading", "factor"),
    [
        *((name, 1) for name in ("Stress Range [N/mm²]", "StressRange", "Δσ (MPa)", "delta_sigma")),
        *((name, 1) for name in ("Δσ_net", "dS", "S_r", "range", "Stress range Δσ / MPa", "Δτ")),
        *((name, 1) for name in ("Schwingbreite in MPa", "StressRangeMPa", "2σa", "Δσnom")),
        *((name, 2) for name in ("Stress amplitude (MPa)", "σa", "S_a", "sigma_a", "Δσ/2", "amp")),
        ("stress range (mPa)", 1),
        ("stress range (kgF/mm2)", 9.80665),
        ("stress range (ksi)", 6.894757),
        ("amplitude [kN/cm²]", 20),
    ],
)
def test_headings_of_the_stress(read, heading, factor):
    assert_right(read(text(f"{heading}|N|runout", np.divide(RANGES, factor), CYCLES, MARKS)))


@pytest.mark.parametrize(
    ("heading", "factor"),
    [
        *((name, 1) for name in ("Nf", "N_f [cycles]", "Cycles to failure", "No. of cycles, N")),
        *((name, 1) for name in ("Fatigue life (cycles)", "Lastspielzahl", "N [-]", "n_cycles")),
        *((name, 1e6) for name in ("N (×10⁶)", "cycles (millions)", "N / 10^6")),
        *((name, 1e3) for name in ("N [10^3 cycles]", "kcycles", "Cycles x1000")),
    ],
)
def test_headings_of_the_cycles(read, heading, factor):
    assert_right(read(text(f"range|{heading}|runout", RANGES, np.divide(CYCLES, factor), MARKS)))


@pytest.mark.parametrize("separator", [";", "\t", "|"])
@pytest.mark.parametrize("decimal", ".,")
@pytest.mark.parametrize("thousands", ["", ",", ".", " ", "\u202f", "'", "\u2019"])
def test_separators(read, separator, decimal, thousands):
    ranges = [str(value).replace(".", decimal) for value in RANGES]
    cycles = [f"{count:,}".replace(",", thousands) for count in CYCLES]
    assert_right(read(text("range|N|runout", ranges, cycles, MARKS, separator=separator)))


def test_cycles_under_a_million_are_not_taken_for_decimals(read):
    table = read("range,N\n200.5,52.300\n150.0,164.985\n")
    assert table.tests.cycles.tolist() == [52_300, 164_985]


def test_powers_of_ten(read):
    cycles = [">10⁷", "5,23E+04", "1,64985 x 10^5", "1,58656·10⁶"]
    assert_right(read(text("range|N", RANGES, cycles)))


@pytest.mark.parametrize(
    ("heading", "runout", "failure"),
    [
        *(("Run-out?", mark, "") for mark in ("yes", "1", "x", "TRUE", "run-out", "*", "→", "RO")),
        *(("runout", *marks) for marks in (("1.0", "0.0"), ("Y", "N"), ("WAHR", "FALSCH"))),
        ("censored", "1", "0"),
        ("Durchläufer", "ja", "-"),
        *(("Failed (y/n)", *marks) for marks in (("no", "yes"), ("0", "1"), ("", "x"))),
        ("failure", "run-out", ""),
        ("Status", "Run out", "Failure"),
        ("Result", "no failure", "broken"),
        ("Remarks", "run-out", "crack at rivet"),
    ],
)
def test_columns_of_outcomes(read, heading, runout, failure):
    assert_right(read(text(f"range|N|{heading}", RANGES, CYCLES, [runout, *[failure] * 3])))


@pytest.mark.parametrize(
    "cell",
    [">10000000", "> 1e7", "≥10,000,000", "10,000,000→", "1e7 ->", "1e7*", "1e7+", "1e7 (run-out)"],
)
def test_marks_on_the_cycles(read, cell):
    assert_right(read(text("range|N", RANGES, [cell, *CYCLES[1:]])))


@pytest.mark.parametrize("headings", ["Smax|Smin", "max stress|R", "σ_max (MPa)|Stress ratio R"])
def test_ranges_and_means_from_the_extremes(read, headings):
    highest = np.divide(RANGES, 0.8)
    second = highest * 0.2 if "min" in headings else [0.2] * 4
    table = read(text(f"{headings}|N|runout", highest, second, CYCLES, MARKS))
    assert_right(table)
    assert table.means_mpa == pytest.approx(0.6 * highest)


def test_a_table_from_a_paper(read):
    content = (
        "Table 3. Constant amplitude tests\n"
        "Specimen\tDate\tR\tF_max\tΔσ_gross\tΔσ_net\tN_f\n–\t\t–\tN\tMPa\tMPa\tCycles\n"
        "A1\t01.02.2019\t0.1\t14,000\t36.0\t60.0\t10,000,000→\n"
        "A2\t02.02.2019\t\t31,500\t120.3\t200.5\t52,300\n"
        "A3\t03.02.2019\t\t26,600\t90.0\t150.0\t164,985\n"
        "A4\t04.02.2019\t\t22,600\t54.0\t90.0\t1,586,560\n"
        "Mean\t\t\t\t75.1\t125.1\t2,950,961\n→ stopped\n"
    )
    with pytest.raises(InputError, match='"Δσ_gross MPa" and "Δσ_net MPa" both give the range'):
        read(content)
    table = read(content, chosen=["range=Δσ_net"])
    assert_right(table)
    assert [warning.split(" is no test")[0] for warning in table.warnings] == ["line 8", "line 9"]


def test_a_heading_with_a_line_break_keeps_the_line_numbers(read):
    table = read(text('"Stress range\n[MPa]"|N|runout', RANGES, CYCLES, MARKS, separator=","))
    assert_right(table)
    assert table.places[0] == "line 3"


def test_a_workbook(read, tmp_path):
    cycles = [">10,000,000", *CYCLES[1:]]
    rows = [
        ["Tests"],
        [],
        ["Δσ\n[MPa]", "N", "run-out"],
        *zip(RANGES, cycles, RUNOUTS, strict=True),
    ]
    other = [["a", "Y"], [1, 1.125], [2, 1.25]]
    assert_right(read(workbook(shape=other, tests=rows, empty=[]), decimal=","))
    with pytest.raises(InputError, match='"shape", "tests" each hold a table'):
        read_sheet(tmp_path / "tests.csv")
    both = workbook(old=rows[:-1], new=rows)
    assert_right(read(both, sheet_name="New"))
    with pytest.raises(InputError, match='"old", "new"; choose one with --sheet'):
        read(both)
    with pytest.raises(InputError, match='sheet "s", row 8, column "N": "lost"'):
        read(workbook(s=[*rows, [70, "lost"]]))
    (tmp_path / "y.xlsx").write_bytes(workbook(shape=other[:2]))
    assert read_sheet(tmp_path / "y.xlsx").numbers(1).tolist() == [1.125]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("range;N;runout\n90;1e6;maybe", 'line 2, column "runout": "maybe" does not tell'),
        ("range;N;runout\n90;1e6;2", '"2" does not tell'),
        ("range;N;status\n90;1e6;1", '"1" does not tell'),
        ("range;N;failed\n90;1e6;yes\n80;2e6;no\n70;3e6;", 'line 4, column "failed" is empty'),
        ("range;N;runout\n90;>1e6;no", "says that the test failed"),
        ("range;N;ok\n90;1e6;0\n80;2e6;1", 'column "ok" may mark the run-outs'),
        ("range;N;type\n90;1e6;F\n80;2e6;R", 'column "type" may mark the run-outs'),
        ("range;N\n90;1e6\namplitude;N\n40;2e6", "line 3 heads a second table"),
        ("range;N;note\n90;1e6;not a run-out", "may mark a run-out"),
        ("id;range;N\nA1*;90;1e6", "may mark a run-out"),
        ("range;N\n90;1e6\n80;<2e6", '"<2e6" is not a number'),
        ("range;N\n90;<1e6\n80;2e6", '"<1e6" is not a number'),
        ("range;N\n90;1e6\n80;200000¹", '"200000^1" is not a number'),
        ("range;N\n90;1e6\n80;", 'line 3, column "N": "" is not a number'),
        ("range;N\n90;1e6\n;2e6", 'line 3: "range" is missing'),
        ("range;N\n90;1.5\n80;2.25", "1.5 cycles is no life"),
        ("range,N,note\n90,164,985", "split at its thousands separator"),
        ("range;N\n-90;1e6", "range of -90 MPa"),
        ("range;N\n90e6;1e6", "range of 9e+07 MPa"),
        ("range;N\n90,125;1000000", "give --decimal"),
        ("range;amplitude;N\n90;90;1e6", '2 x "amplitude" gives 180 MPa'),
        ("range;R;N\n90;1;1e6", "a stress ratio of 1"),
        ("Smax;N\n90;1e6", "no column is plainly the stress range"),
        ("load range (kN);N\n90;1e6", "no column is plainly the stress range"),
        ("strain range;N\n90;1e6", "no column is plainly the stress range"),
        ("Stress amplitudes\nS;N\n90;1e6", "no column is plainly the stress range"),
        ("id;Maximum;Life\nno.;stress;cycles\n1;90;1e6", "no column is plainly the stress range"),
        ("range;N\n90;1e5*\n80;2e6\n* broke in the grips", 'here it means "broke in the grips"'),
        ("range;mean stress;R;N\n90;0;0.5;1e6", "a mean stress of 0 MPa, and another 135 MPa"),
        ("range;log N\n90;6", "no column for the cycles"),
        ("", "no table found"),
        (b"PK\x03\x04 cut short", "damaged"),
        (zipped({"tests.csv": b"range;N\n90;1e6"}), "unpack it first"),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "binary",
)
def test_a_table_that_cannot_be_trusted_is_refused(read, content, message):
    with pytest.raises(InputError) as refusal:
        read(content)
    assert message in str(refusal.value)
    assert "tests.csv" in str(refusal.value)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("range=Sa", "is headed as the amplitude"),
        ("range=dF (kN)", "is no stress"),
        ("cycles=2Nf", "counts reversals"),
        ("range=other", "no one column"),
        ("force=1", "write ROLE=HEADING"),
    ],
)
def test_a_wrong_choice_of_column_is_refused(read, choice, message):
    with pytest.raises(InputError, match=message):
        read("Sa;dF (kN);N;2Nf\n90;20;1e6;2e6", chosen=[choice])


def test_columns_chosen_by_the_user(read):
    content = text("napätie|cykly|ok|zvar", RANGES, CYCLES, [0, 1, 1, 1], [0, 1, 0, 1])
    assert_right(read(content, chosen=["range=napätie", "cycles=2", "failed=ok", "ignore=zvar"]))


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("S;N\n90;1e6", 'column "S" is taken as the stress range'),
        ("range;N\n90;1e7", "line 2: exactly 10,000,000 cycles is taken as a failure"),
        ("id;range;N\n#A1;90;1e5\nA2;80;3e5", "line 2 begins like a comment"),
        ("range;N\n90;1e5\n80;3e6*\n* run-out", "line 4 is no test"),
        ("range;N;runout\n90;1e5;no\n80;3e5;", "line 3: the outcome is blank"),
    ],
)
def test_what_is_assumed_is_said(read, content, warning):
    (said,) = read(content).warnings
    assert warning in said


@pytest.mark.parametrize(
    ("heading", "stress"),
    [
        *((name, "net-section") for name in ("Δσ_net", "Δσnet", "net section stress range")),
        *((name, "hot-spot") for name in ("Δσ_HS [MPa]", "hot-spot stress range")),
        ("Δτ", "shear"),
        *((name, None) for name in ("Δσ", "Δσ in single shear")),
    ],
)
def test_the_kind_of_stress_goes_with_the_tests(read, heading, stress):
    assert read(f"{heading};N\n90;1e5", chosen=["range=1"]).stress == stress


def test_numbered_specimens_stay_headings(tmp_path):
    (tmp_path / "t.csv").write_text("a,#1,#2,5%\n9,0,0,0\n10,500,600,450")
    assert read_sheet(tmp_path / "t.csv").headings == ["a", "#1", "#2", "5%"]
