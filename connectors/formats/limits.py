"""The sizes past which a file is refused. All are far above real use."""

from connectors.formats.problems import ContentError

LONGEST_LINE_BYTES = 1 << 20
MOST_COLUMNS = 4096
MOST_PARTS = 2000  # members, sheets, groups or variables
MOST_UNPACKED_BYTES = 64 << 30  # of an archive, which is streamed
MOST_LOADED_BYTES = 1 << 30  # of a workbook or a MATLAB file, which are held in memory
MOST_SHEET_CELLS = 30_000_000
# Readings pack about tenfold. Small files are let through whatever they do.
_MOST_PACKING = 250
_HARMLESS_BYTES = 64 << 20


def require_few_columns(count: int) -> None:
    if count > MOST_COLUMNS:
        raise ContentError(
            f"it has {count} columns, over the limit of {MOST_COLUMNS}; "
            "save it with a column for each gauge and a row for each sample"
        )


def require_few_parts(count: int, noun: str) -> None:
    if count > MOST_PARTS:
        raise ContentError(f"it has {count} {noun}, over the limit of {MOST_PARTS}; split it")


def require_modest_unpacking(packed: int, unpacked: int, most: int) -> None:
    fix = "if it does hold readings, save them as plain text"
    if unpacked > most:
        raise ContentError(f"it unpacks to over the limit of {most >> 30} GB; {fix}")
    if unpacked > max(_HARMLESS_BYTES, _MOST_PACKING * packed):
        raise ContentError(f"it unpacks to over {_MOST_PACKING} times its size; {fix}")
