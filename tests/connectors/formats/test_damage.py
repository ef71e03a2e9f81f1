"""What must be refused, or left out with a note."""

import pytest

from connectors.formats import open_recording
from shm.errors import InputError
from tests.connectors.formats.reading import assert_values, read, read_text, write


def table(count=8):
    return ["time,S1,S2", *(f"{n / 100:.2f},{n}.25,-{n}.50" for n in range(count))]


def with_line(number, line, count=8):
    lines = table(count)
    lines[number - 1] = line
    return "\n".join(lines) + "\n"


@pytest.mark.slow
@pytest.mark.parametrize("number", [2, 5, 1042])
def test_an_unreadable_cell_is_named(tmp_path, number):
    text = with_line(number, f"{(number - 2) / 100},12..3,1", count=1041)
    with pytest.raises(InputError) as error:
        read_text(tmp_path, text)
    assert str(error.value) == (
        f'day1.dat: line {number}: "12..3" in column "S1" is not a number; '
        "correct or empty the cell"
    )
    assert read_text(tmp_path, text, columns=["S2"]).values["S2"].size == 1041


@pytest.mark.parametrize("times", [True, False])
@pytest.mark.parametrize("number", [2, 5, 9])
@pytest.mark.parametrize("line", ["0.03,1", "0.03,1,5,2", "Total,1,2", ",1,2", "0.03,1\0\0\0,2"])
def test_a_misshapen_row_is_named(tmp_path, line, number, times):
    padding = "# " + "-" * 1100 + "\n"
    with pytest.raises(InputError, match=rf"day1\.dat: line {number + 1}: "):
        read_text(tmp_path, padding + with_line(number, line), columns=["S1"], times=times)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A,B\n1,2\n3,4\n5\n6,7,8\n9,1\n", 'line 4: "5" has 1 cell where'),
        ("A,B,C,\n1,2,3,\n4,6,\n7,8,9,\n", "line 3"),
        ("time,S1\n0,00,1,5\n0,01,2,5\n", "line 2: has 4 cells, but line 1 has 2 headings"),
        ("A,B\n1.5,2\n3,4\nB,A\n5,6\n", "line 4"),
        ("time,1,2\n0,1.5,2\n1,3,4\ntime,2,1\n2,5,6\n", "line 4: the header .* differs"),
        ("# A,B\n1.5,2\n3,4\n# B,A\n5,6\n", "line 4: the header .* differs"),
        ("A,B\nMPa,MPa\n1.5,2\n3,4\nA,B\nue,ue\n5,6\n", 'line 6: "ue"'),
        ("A;B\n1,5;2,5\n1.234;2,5\n", 'line 3: "1.234" .* decimal'),
        ('A,B\n"1,234",2.5\n1.5,2.5\n', 'line 2: "1,234" .* decimal'),
        ("S1\n12..3\n1.5\n2.5\n", 'line 2: "12..3"'),
        ("S1\n10^-6\n1.5\n2.5\n", 'line 2: "10.-6"'),
        ("S1\nabout 1.5\n1.5\n2.5\n", "line 2"),
        ("0,about 1.5\n0.1,2.5\n0.2,1.5\n0.3,1.5\n", 'line 1: "about 1.5"'),
        ("time,at,value\n0,S1,1.5\n0,S2,90\n1,S1,2\n1,S2,91\n", "a column for each gauge"),
        ("time,sensor_id,value\n0,1,1.5\n0,2,90\n1,1,2\n1,2,91\n", "a column for each gauge"),
        ("time,gauge,value\n0,S1,1.5\n1,S1,2\n0,S2,90\n1,S2,91\n", "a column for each gauge"),
        ("Strain, um/m\n1,5\n2,25\n7,5\n", "one number or two"),
        ("A (MPa),B\nue,ue\n1.5,2\n", "make the two units agree"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text, times=False)


@pytest.mark.parametrize("last", ["0.08,8.25,-8.50", "0.08,8.25,-8.512e-06"])
def test_a_last_line_cut_anywhere_is_left_out(tmp_path, last):
    lines = table()
    if "e" in last:
        lines[1:] = [f"{line}1e-06" for line in lines[1:]]
    for length in range(1, len(last) + 1):
        whole = read(write(tmp_path, "\n".join([*lines, last[:length]])), columns=["S1"])
        is_cut = length < len(last)
        assert_values(whole, S1=[n + 0.25 for n in range(8 if is_cut else 9)])
        assert ("line 10 is cut short" in whole.warnings) == is_cut


@pytest.mark.parametrize(("last", "kept"), [("3.25", False), ("3.25e-0", False), ("3e-06", True)])
def test_a_cut_shows_by_size_where_the_format_varies(tmp_path, last, kept):
    values = [1.5e-6, -2.125e-6, 4e-6] * 10
    whole = read_text(tmp_path, "\n".join(["S1", *map(str, values), last]))
    assert_values(whole, S1=[*values, 3e-6] if kept else values)


def test_a_typed_file_keeps_its_last_row(tmp_path):
    whole = read_text(tmp_path, "S1\n-20\n100\n-30\n50\n-10\n30\n-40\n40\n-2")
    assert_values(whole, S1=[-20, 100, -30, 50, -10, 30, -40, 40, -2])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf\r\n", "empty"),
        (b"PK\x03\x04\x14\x00", "zip archive or workbook is damaged"),
        (b"TDSm\x0e\x00", "TDMS"),
        (b'"TOB1","1"\r\n', "TOB1 header is damaged"),
        (b"PAR1\x15\x04", "Parquet"),
        (b"LabVIEW Measurement\t\n", "LVM"),
        (b'{"id": 1, "speed_kmh": 80}\n', "JSON"),
        (bytes(range(256)) * 4, "binary"),
        (bytes(5000), "binary"),
        (b"1.5," * 300_000, "line 1: is over 1 MB long"),
        (b"# only a remark\n# and one more\n", "no table"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_table(tmp_path, content, message):
    with pytest.raises(InputError, match=rf"day1\.dat: .*{message}"):
        open_recording(write(tmp_path, content))


def test_what_is_not_a_file(tmp_path):
    with pytest.raises(InputError, match="folder"):
        open_recording(tmp_path)
    with pytest.raises(InputError, match="no such file"):
        open_recording(tmp_path / "gone.csv")
    recording = open_recording(path := write(tmp_path, "S1\n1\n"))
    path.unlink()
    with pytest.raises(InputError, match="no such file"):
        next(recording.blocks(recording.channels))
