"""Writing a table as CSV, Parquet or JSON."""

from pathlib import Path

import polars as pl

from connectors.files import write_output
from shm.errors import InputError

_INSTANT = "%Y-%m-%dT%H:%M:%S%.6fZ"
# What a spreadsheet would run: at the start of a cell, or after a separator that it may split at.
_FORMULA = r"(^|[;\t\r\n])([\s\"]*[=+\-@\x{FF1D}\x{FF0B}\x{FF0D}\x{FF20}])"
_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"


def as_csv(table: pl.DataFrame) -> str:
    return _for_csv(table).write_csv(datetime_format=_INSTANT)


def as_json(table: pl.DataFrame) -> str:
    return table.with_columns(pl.col(pl.Datetime).dt.strftime(_INSTANT)).write_json() + "\n"


def write_table(table: pl.DataFrame, path: Path) -> None:
    """Write in the format that the file's ending names."""
    ending = path.suffix.lower()
    if ending not in (".csv", ".parquet", ".json"):
        raise InputError(f"{path}: end the name in .csv, .parquet or .json")
    with write_output(path) as file:
        if ending == ".parquet":
            table.write_parquet(file)
        elif ending == ".csv":
            _for_csv(table).write_csv(file, datetime_format=_INSTANT)
        else:
            file.write(as_json(table).encode())


def _for_csv(table: pl.DataFrame) -> pl.DataFrame:
    """Put an apostrophe before text that a spreadsheet would run. Numbers stay as they are.

    A list becomes its numbers, with spaces between them.
    """

    def as_text(cells: pl.Expr) -> pl.Expr:
        marked = cells.str.replace_all(_FORMULA, "${1}'${2}")
        return pl.when(cells.str.contains(_NUMBER)).then(cells).otherwise(marked)

    lists = [name for name, kind in table.schema.items() if isinstance(kind, pl.List)]
    texts = [
        name for name, kind in table.schema.items() if kind in (pl.String, pl.Categorical, pl.Enum)
    ]
    return table.with_columns(
        *(as_text(pl.col(name).cast(pl.String)).alias(name) for name in texts),
        *(pl.col(name).cast(pl.List(pl.String)).list.join(" ") for name in lists),
    )
