"""Finding the headings of a table of axles, and cutting its lines into cells."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from connectors.trains.names import UNITS, Name, fields_of, name_of
from shm.errors import InputError

HEAD_LINES = 100

_DELIMITERS = ("\t", ";", ",", "|", " ")
_UNIT_WORDS = {unit for units in UNITS.values() for unit in units}
_TRIMMED = " \t\u00a0\ufeff\0\x1a"
# Not a spreadsheet's #N/A, nor a train #12: those rows must not vanish.
_COMMENT = re.compile(r"#(?!\d|[A-Z/0]+[!?]|N/A)|//|%")

Row = dict[str, str]


@dataclass(frozen=True)
class TrainTableLayout:
    delimiter: str
    headings: list[str]
    as_written: list[list[str]]  # the rows of headings, which joined files repeat
    first_line: int  # of the rows under them, from 1

    @property
    def names(self) -> dict[str, Name]:
        return fields_of(self.headings)

    def rows(self, lines: Iterable[str]) -> Iterator[tuple[int, str, Row | None]]:
        """Yield each row's line number, text and fields; None where it has too many cells."""
        columns = {field: self.headings.index(name.heading) for field, name in self.names.items()}
        width = len(self.headings)
        for number, line in self._whole_rows(lines):
            cells = _cells(line, self.delimiter)
            if not any(cells) or _COMMENT.match(cells[0]) or cells in self.as_written:
                continue
            cells += [""] * (width - len(cells))
            row = {field: cells[column] for field, column in columns.items()}
            yield number, line, None if any(cells[width:]) else row

    def _whole_rows(self, lines: Iterable[str]) -> Iterator[tuple[int, str]]:
        """A quoted cell may hold line breaks, but a stray quote swallows no full row."""
        held: list[tuple[int, str]] = []
        for number, line in islice(enumerate(lines, 1), self.first_line - 1, None):
            is_odd = line.count('"') % 2
            if held and line.count(self.delimiter) >= len(self.headings) - 1:
                yield from held
                held = []
            if held and is_odd:
                parts = [*(text.rstrip("\r\n") for _, text in held), line]
                yield held[0][0], " ".join(parts)
                held = []
            elif held or is_odd:
                held.append((number, line))
            else:
                yield number, line
        yield from held


def find_layout(head: Sequence[str]) -> TrainTableLayout | None:
    """Return None unless some line names the columns of a table of axles."""
    for index, line in enumerate(head):
        if not re.search("load|weight|mass", line, re.IGNORECASE):
            continue
        for delimiter in _DELIMITERS:
            headings = _cells(line.lstrip("#% "), delimiter)
            if _names_axles(headings):
                below = _cells(head[index + 1], delimiter) if index + 1 < len(head) else []
                return _layout(delimiter, headings, below, index + 2)
    return None


def _names_axles(headings: Sequence[str]) -> bool:
    """A logger's load cell and displacement are no train."""
    fields = {name.field for heading in headings if (name := name_of(heading))}
    of_axles = any(re.search("axle|train(?<!strain)", heading.lower()) for heading in headings)
    placed = bool(fields & {"spacing", "position"})
    return "load" in fields and (
        (of_axles and (placed or "speed" in fields)) or fields >= {"speed", "spacing"}
    )


def _layout(
    delimiter: str, headings: list[str], below: list[str], first_line: int
) -> TrainTableLayout:
    units = [" ".join(re.findall(r"[a-z]+", cell.lower())) for cell in below]
    if _UNIT_WORDS.isdisjoint(units) or any(re.search(r"\d", cell) for cell in below):
        return TrainTableLayout(delimiter, headings, [headings], first_line)
    joined = [
        f"{heading} {unit}" if _adds(unit, heading) else heading
        for heading, unit in zip(headings, units + [""] * len(headings), strict=False)
    ]
    return TrainTableLayout(delimiter, joined, [headings, below], first_line + 1)


def _adds(unit: str, heading: str) -> bool:
    """A heading may state its unit too, and in other words: speed_kmh over km/h."""
    if (name := name_of(heading)) and unit in (known := UNITS.get(name.field, {})):
        return known.get(name.unit) != known[unit]
    return unit in {*_UNIT_WORDS, "utc"} and not (name and name.unit == unit)


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.rstrip("\r\n")
    if '"' not in line and delimiter != " ":
        cells = line.split(delimiter)
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error as error:
            raise InputError(f"a line cannot be cut into cells ({error})") from None
    return [cell.strip(_TRIMMED) for cell in cells]
