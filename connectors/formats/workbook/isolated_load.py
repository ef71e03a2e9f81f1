"""Loading an .xls file once in a process of its own.

The format has no checksum, and a damaged file can make the library hang or use all memory.
"""

import subprocess
import sys
from contextlib import suppress

_MOST_BYTES = 3 << 30
_SECONDS, _SECONDS_A_MB = 15, 2


def loads_safely(content: bytes) -> bool:
    timeout_s = _SECONDS + _SECONDS_A_MB * len(content) / 1e6
    command = [sys.executable, "-P", __file__]
    try:
        subprocess.run(command, input=content, capture_output=True, timeout=timeout_s, check=True)
    except subprocess.SubprocessError:
        return False
    return True


def _load() -> None:
    import fastexcel

    if sys.platform == "linux":
        import resource

        with suppress(ValueError):  # a lower limit is already set
            resource.setrlimit(resource.RLIMIT_DATA, (_MOST_BYTES, _MOST_BYTES))
    book = fastexcel.read_excel(sys.stdin.buffer.read())
    for name in book.sheet_names:
        book.load_sheet(name, header_row=None, dtypes="string")


if __name__ == "__main__":
    _load()
