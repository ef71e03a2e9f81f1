"""Reading rows of plain numbers in one compiled pass.

This is a short cut, and decides nothing: at anything unusual it gives up, and `rows.py` reads the
chunk. Every number is the nearest float, as `float()` gives it.
"""

from fractions import Fraction

import numpy as np
import polars as pl

from connectors.formats.delimited.layout import TextLayout
from connectors.formats.limits import LONGEST_LINE_BYTES
from connectors.formats.recording import Channel
from connectors.formats.table.table import ColumnTypes
from connectors.formats.texts import Bytes, Texts
from shm.arrays import Floats, Ints
from shm.compiled import at, kernel

_NUMBER, _TEXT, _UNREAD, _SPARE = range(4)
_LF, _CR, _SPACE, _QUOTE, _PLUS, _MINUS, _SLASH, _ZERO, _NINE, _A, _E, _N = b'\n\r "+-/09aen'
_LOWER_CASE = 0x20
# The others may open a comment, or belong to an encoding.
_ORDINARY = bytes(set(range(0x20, 0x7F)) - set(b'"#%`'))

_MOST_DIGITS = 19  # that 64 bits hold
# Up to here both the digits and the power of ten are exact floats, so one operation rounds right.
_EXACT_DIGITS, _EXACT_POWER = 2**53, 22
_MOST_POWER = 64
_POWERS = [Fraction(10) ** power for power in range(-_MOST_POWER, _MOST_POWER + 1)]
# Each power of ten as the sum of two floats.
_TENS = np.array([(float(ten), float(ten - Fraction(float(ten)))) for ten in _POWERS])
_SPLITTER = 2.0**27 + 1
_ERROR_BOUND = 2.0**-95


def read_plain(
    data: Bytes, line_count: int, layout: TextLayout, is_number: ColumnTypes
) -> dict[Channel, pl.Series | Texts] | None:
    """Return these columns, if every line is a plain row."""
    separator, decimal = ord(layout.separator), ord(layout.decimal)
    if data[-1] != _LF or layout.separator in f'{layout.decimal}+-"' or layout.separator.isalnum():
        return None
    numbers = [column for column in is_number if is_number[column]]
    texts = [column for column in is_number if not is_number[column]]
    roles, slots = np.full((2, layout.cell_count), _UNREAD)
    roles[len(layout.columns) :] = _SPARE
    for role, columns in ((_NUMBER, numbers), (_TEXT, texts)):
        for slot, column in enumerate(columns):
            roles[column.number - 1], slots[column.number - 1] = role, slot
    in_text = np.zeros(256, np.uint8)
    in_text[list(_ORDINARY)] = 1
    in_text[separator] = 0
    values = np.empty((len(numbers), line_count))
    spans = np.empty((len(texts), 2, line_count), np.int64)
    if not _read(data, separator, decimal, in_text, roles, slots, _TENS, values, spans):
        return None
    cells: dict[Channel, pl.Series | Texts] = {
        column: Texts(data, *span) for column, span in zip(texts, spans, strict=True)
    }
    return cells | {column: pl.Series(row) for column, row in zip(numbers, values, strict=True)}


@kernel
def _read(
    data: Bytes,
    separator: int,
    decimal: int,
    in_text: Bytes,
    roles: Ints,
    slots: Ints,
    tens: Floats,
    values: Floats,
    spans: Ints,
) -> bool:
    """Fill `values` and `spans`, or return False. The data ends in LF, which stops every loop."""
    place = 0
    for row in range(values.shape[1]):
        line_start, is_empty = place, True
        for cell in range(len(roles)):
            role, slot = roles[cell], at(slots[cell])
            is_quoted = data[at(place)] == _QUOTE
            place += is_quoted
            while data[at(place)] == _SPACE and separator != _SPACE:
                place += 1
            start = place

            if role == _NUMBER:
                is_negative = data[at(place)] == _MINUS
                place += is_negative | (data[at(place)] == _PLUS)
                first, digits, power = place, np.uint64(0), 0
                while _ZERO <= data[at(place)] <= _NINE:
                    digits = digits * np.uint64(10) + np.uint64(data[at(place)] - _ZERO)
                    place += 1
                count = place - first
                if data[at(place)] == decimal:
                    place += 1
                    while _ZERO <= data[at(place)] <= _NINE:
                        digits = digits * np.uint64(10) + np.uint64(data[at(place)] - _ZERO)
                        place += 1
                        power -= 1
                    count -= power
                if count == 0:
                    if place > start:
                        return False
                    if (
                        data[at(place)] | _LOWER_CASE == _N
                        and data[at(place + 1)] | _LOWER_CASE == _A
                        and data[at(place + 2)] | _LOWER_CASE == _N
                    ):
                        place += 3
                    value = np.nan
                else:
                    while count > _MOST_DIGITS:
                        if data[at(first)] != _ZERO and data[at(first)] != decimal:
                            return False
                        count -= data[at(first)] == _ZERO
                        first += 1
                    if data[at(place)] | _LOWER_CASE == _E:
                        mark = data[at(place + 1)]
                        place += 1 + ((mark == _MINUS) | (mark == _PLUS))
                        first, exponent = place, 0
                        while _ZERO <= data[at(place)] <= _NINE:
                            exponent = exponent * 10 + data[at(place)] - _ZERO
                            place += 1
                        if not 0 < place - first <= 4:
                            return False
                        power += -exponent if mark == _MINUS else exponent
                    if digits <= np.uint64(_EXACT_DIGITS) and -_EXACT_POWER <= power <= 0:
                        value = float(np.int64(digits)) / tens[at(_MOST_POWER - power), 0]
                    elif abs(power) <= _MOST_POWER:
                        # Dekker's product, good to 100 bits, of two sums of two floats.
                        high = float(digits)
                        low = float(np.int64(digits - np.uint64(high)))
                        ten, ten_low = tens[_MOST_POWER + power, 0], tens[_MOST_POWER + power, 1]
                        a = _SPLITTER * high - (_SPLITTER * high - high)
                        b = _SPLITTER * ten - (_SPLITTER * ten - ten)
                        head = high * ten
                        tail = (a * b - head) + a * (ten - b) + (high - a) * b
                        tail += (high - a) * (ten - b)
                        tail += high * ten_low + low * ten
                        value = head + (tail + _ERROR_BOUND * head)
                        if value != head + (tail - _ERROR_BOUND * head):
                            return False  # too near halfway between two floats
                    else:
                        return False
                    value *= 1.0 - 2.0 * is_negative
                values[slot, row] = value
                is_empty &= place == start
                while data[at(place)] == _SPACE and separator != _SPACE:
                    place += 1
            elif role != _SPARE:
                while in_text[data[at(place)]]:
                    if data[at(place)] == _SLASH and data[at(place + 1)] == _SLASH:
                        return False
                    place += 1
                if role == _TEXT:
                    stop = place
                    while stop > start and data[at(stop - 1)] == _SPACE:
                        stop -= 1
                    spans[slot, 0, row], spans[slot, 1, row] = start, stop
                    is_empty &= stop == start

            if is_quoted:
                if data[at(place)] != _QUOTE:
                    return False
                place += 1
            if cell < len(roles) - 1:
                if data[at(place)] != separator:
                    return False
                place += 1
        place += data[at(place)] == _CR
        if data[at(place)] != _LF or is_empty or place - line_start >= LONGEST_LINE_BYTES:
            return False
        place += 1
    return True
