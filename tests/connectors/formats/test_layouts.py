"""One table, saved in the ways that loggers and people save it."""

import numpy as np
import pytest

from shm.errors import InputError
from tests.connectors.formats.reading import MS, assert_values, read, read_text, write

HEADER = "time_s,S1,S2\n"
ROWS = "0.00,1.5,-1200.25\n0.01,-2.25,3\n0.02,4e-1,12.5\n0.03,0,7.75\n"
CLEAN = HEADER + ROWS
TIMES = [0, 10 * MS, 20 * MS, 30 * MS]
S1, S2 = [1.5, -2.25, 0.4, 0], [-1200.25, 3, 12.5, 7.75]


def quote_all(text, separator=","):
    rows = (line.split(",") for line in text.splitlines())
    return "".join(separator.join(f'"{cell}"' for cell in row) + "\n" for row in rows)


def before_third_row(line):
    return CLEAN.replace("0.02,", line + "0.02,")


SAME_TABLE = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", " "),
    "aligned": "  " + CLEAN.replace(",", "    ").replace("\n", " \n  "),
    "padded": CLEAN.replace(",", " , "),
    "decimal comma": CLEAN.replace(",", ";").replace(".", ","),
    "decimal comma, spaces": CLEAN.replace(",", " ").replace(".", ","),
    "decimal comma, quoted": quote_all(CLEAN).replace(".", ","),
    "quoted": quote_all(CLEAN),
    "quoted and padded": quote_all(CLEAN, ", "),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "utf-16, no mark": CLEAN.encode("utf-16-be"),
    "code page": ("Brücke Süd\n" + CLEAN).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no final newline": CLEAN.rstrip(),
    "zeros at the end": CLEAN + "\0" * 3000,
    "titles": "Bridge 12, span 2\nRate,100\n2024-03-01\n\n" + CLEAN,
    "padded titles": "Bridge 12,,\nRate,100,\n,,\n" + CLEAN,
    "group names": ",Stringer,\n" + CLEAN,
    "comments": "# a, b, c\n" + before_third_row("# 1,2,3\n") + "# end\n",
    "header in a comment": "# logged at 100 Hz\n# " + CLEAN,
    "header in a comment, spaces": "# " + CLEAN.replace(",", " "),
    "units row": HEADER + "s,um/m,MPa\n" + ROWS,
    "units row of dashes": HEADER + ",-,-\n" + ROWS,
    "units row, unknown": HEADER + "sec.,counts,counts\n" + ROWS,
    "units row, a factor": HEADER + "s,1x10^-6,10^-6\n" + ROWS,
    "units and statistic rows": HEADER + "s,um/m,MPa\n,Smp,Smp\n" + ROWS,
    "empty rows": before_third_row("\n  \n") + "\n",
    "rows of separators": before_third_row(",,\n") + ",,\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators on rows": HEADER + ROWS.replace("\n", ",\n"),
    "trailing separator on header": "time_s,S1,S2,\n" + ROWS,
    "joined files": "Title\n" + before_third_row("\ufeffTitle\n" + HEADER),
    "minus sign": CLEAN.replace(",-", ",−"),
    "text column": CLEAN.replace("\n", ',"a, b"\n').replace('S2,"a, b"', "S2,remark"),
    "index column": "," + HEADER + "".join(f"{n},{row}\n" for n, row in enumerate(ROWS.split())),
}


@pytest.mark.parametrize("form", SAME_TABLE)
def test_reads_as_the_clean_file(tmp_path, form):
    whole = read_text(tmp_path, SAME_TABLE[form])
    assert_values(whole, S1=S1, S2=S2)
    assert whole.times == TIMES
    assert_values(read(tmp_path / "day1.dat", times=False), S1=S1, S2=S2)


@pytest.mark.parametrize("block_bytes", [1, 2, 3])
def test_blocks_may_end_inside_a_character_or_a_line_end(tmp_path, block_bytes):
    path = write(tmp_path, (CLEAN + "0.04,µ,1\n").replace("\n", "\r\n").encode("utf-16"))
    with pytest.raises(InputError, match='line 6: "µ"'):
        read(path, block_bytes=block_bytes)


@pytest.mark.parametrize(
    "above", ["", "Bridge 12\n", "Bridge 12,,\n", "Site:,Lerelva,\n", "# rate: 100 Hz\n"]
)
def test_no_header(tmp_path, above):
    whole = read_text(tmp_path, above + ROWS)
    assert_values(whole, **{"column 2": S1, "column 3": S2})
    assert whole.times == TIMES


@pytest.mark.parametrize("comment", ["# t | Mod8/ai0:2(bridge) |", "# logged by NTNU"])
def test_a_remark_is_no_header(tmp_path, comment):
    whole = read_text(tmp_path, f"{comment}\n{ROWS.replace(',', ' ')}")
    assert [channel.number for channel in whole.recording.channels] == [2, 3]
    assert list(whole.values) == ["column 2", "column 3"]


def test_gauges_may_be_headed_by_numbers(tmp_path):
    whole = read_text(tmp_path, "time,3,1\n" + ROWS + "time,3,1\n", times=False)
    assert_values(whole, **{"3": S1, "1": S2})
    assert whole.recording.find("3").number == 2
    assert whole.recording.find(3).number == 3


def test_a_line_that_numbers_the_columns_is_no_sample(tmp_path):
    rows = "".join(f"{n / 100},{n % 2}.5,-0.5\n" for n in range(6))
    assert_values(read_text(tmp_path, "0,1,2\n" + rows), **{"1": [0.5, 1.5] * 3, "2": [-0.5] * 6})


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("1.5\n-2.25\n3\n", "column 1"),
        ("Gauge 1\n1.5\n-2.25\n\n3", "Gauge 1"),
        ("Bridge 12\n\nstrain\n 1.5\n-2.25\n 3\n", "strain"),
        ("S1\n1,5\n-2,25\n3\n", "S1"),
        ("time\n1.5\n-2.25\n3\n", "time"),
    ],
)
def test_single_column(tmp_path, text, name):
    whole = read_text(tmp_path, text)
    assert_values(whole, **{name: [1.5, -2.25, 3]})
    assert whole.recording.clock == "none"
    assert whole.recording.channels[0].unit is None


def test_one_number_or_two_is_left_to_the_user(tmp_path):
    text = "1,5\n7,25\n3,5\n"
    with pytest.raises(InputError, match=r'line 1: "1,5" may be one number or two.*--decimal'):
        read_text(tmp_path, text)
    assert_values(read_text(tmp_path, text, decimal=","), **{"column 1": [1.5, 7.25, 3.5]})
    pairs = {"column 1": [1, 7, 3], "column 2": [5, 25, 5]}
    assert_values(read_text(tmp_path, text, decimal="."), **pairs)
    assert_values(read_text(tmp_path, "A,B\n" + text), A=[1, 7, 3], B=[5, 25, 5])


@pytest.mark.parametrize("header", ["time,strain", "Time (s), strain (ue)", "sample,strain"])
def test_whole_numbers_under_two_headings_are_two_columns(tmp_path, header):
    assert_values(read_text(tmp_path, header + "\n0,10\n1,20\n2,05\n"), strain=[10, 20, 5])


def test_decimals_or_thousands_is_left_to_the_user(tmp_path):
    text = "A\tB\n1,250\t980\n1,100\t990\n"
    with pytest.raises(InputError, match="decimals or thousands"):
        read_text(tmp_path, text)
    assert_values(read_text(tmp_path, text, decimal=","), A=[1.25, 1.1], B=[980, 990])


@pytest.mark.parametrize(
    "mark", ["", "NAN", '"NAN"', "NaN", "NA", "#N/A", "null", "-INF", "-9999", "-1000000", "9.9e37"]
)
def test_no_data_is_nan(tmp_path, mark):
    whole = read_text(tmp_path, f"A,B,dead\n{mark},1,{mark}\n-999,{mark},{mark}\n2,3,{mark}\n")
    assert_values(whole, A=[np.nan, -999, 2], B=[1, np.nan, 3], dead=[np.nan] * 3)


def test_a_header_alone_gives_channels_and_no_blocks(tmp_path):
    whole = read_text(tmp_path, HEADER)
    assert_values(whole, S1=[], S2=[])
    assert whole.recording.first_time_ns() is None


def test_blocks_are_bounded_and_report_progress(tmp_path):
    path = write(tmp_path, HEADER + "".join(f"{n},1.5,2.5\n" for n in range(5000)))
    recording = read(path, block_bytes=10_000).recording
    blocks = list(recording.blocks(recording.channels))
    assert max(block.times_ns.size for block in blocks) <= 1000
    progress = [block.progress for block in blocks]
    assert progress == sorted(progress)
    assert progress[0] < 0.2
    assert progress[-1] == 1
