"""Text as people save it: UTF-8, UTF-16 or UTF-32, else Windows-1252."""

import codecs

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_WIDE_CODECS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")


def wide_encoding(head: bytes) -> str | None:
    """Return the UTF-16 or UTF-32 codec of text that begins so, or None for 8-bit text."""
    for codec in _WIDE_CODECS:
        if head.startswith("\ufeff".encode(codec)):
            return codec
    # With no mark, Latin text in UTF-16 shows as a zero in every other byte.
    even, odd = head[:1024:2], head[1:1024:2]
    for high, low, codec in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and 0 not in low:
            return codec
    return None


def decode_narrow(data: bytes) -> str:
    """Decode 8-bit text. Each line is judged alone, since joined files may mix encodings."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return "".join(map(_decode_line, data.splitlines(keepends=True)))


def decode_text(data: bytes) -> str:
    """Decode a whole small file, without its byte-order mark."""
    codec = wide_encoding(data)
    text = data.decode(codec, errors="replace") if codec else decode_narrow(data)
    return text.removeprefix("\ufeff")


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
