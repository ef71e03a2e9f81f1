"""Workbooks, through fastexcel. Each sheet becomes text, so that one reader finds its table."""

from dataclasses import replace

import fastexcel
import polars as pl

from connectors.formats.archives import checked_zip
from connectors.formats.delimited.reader import DelimitedTable
from connectors.formats.limits import (
    MOST_LOADED_BYTES,
    require_few_parts,
    require_modest_unpacking,
)
from connectors.formats.parts import open_parts
from connectors.formats.problems import ContentError, library_errors
from connectors.formats.recording import ReadOptions
from connectors.formats.sources import Source, memory_source
from connectors.formats.table.cells import ONE_COLUMN
from connectors.formats.table.table import SampleTable
from connectors.formats.workbook.extent import require_modest_sheets
from connectors.formats.workbook.isolated_load import loads_safely

# A time of day or a duration comes with the spreadsheet's first days before it.
_NO_DATE = r"^(1899-12-3\d|1900-0\d-\d\d|1904-0\d-\d\d) "
_COMMA_NUMBER = r"^[-+]?\d+,\d+([eE][-+]?\d+)?$"
_MAYBE_THOUSANDS = r"^[-+]?[1-9]\d{0,2},\d{3}$"


def sheet_texts(source: Source, options: ReadOptions) -> dict[str, bytes]:
    """Return each sheet as tab-separated text, by name."""
    require_modest_unpacking(source.size, source.size, MOST_LOADED_BYTES)
    with library_errors("workbook"):
        content = source.read(source.size)
        if content.startswith(b"PK"):
            require_modest_sheets(checked_zip(source, MOST_LOADED_BYTES))
        elif not loads_safely(content):
            raise ContentError("this is no whole, unlocked .xls workbook; save it as .xlsx or CSV")
        # As bytes, since a path would be judged by its extension.
        book = fastexcel.read_excel(content)
        require_few_parts(len(book.sheet_names), "sheets")
        return {name: _sheet_text(book, name, options) for name in book.sheet_names}


def read_workbook(source: Source, options: ReadOptions) -> list[SampleTable]:
    sheets = sheet_texts(source, options)
    texts = [memory_source((*source.names, name), text) for name, text in sheets.items() if text]
    as_text = replace(options, decimal=".", growing=False)

    def read_sheet(sheet: Source) -> list[SampleTable]:
        separator = "\t" if b"\t" in sheet.read(1 << 16) else ONE_COLUMN
        table = DelimitedTable(sheet, as_text, separator)
        table.row_noun = "row"
        return [table]

    return open_parts(texts, read_sheet)


def _sheet_text(book: fastexcel.ExcelReader, name: str, options: ReadOptions) -> bytes:
    texts = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
    if texts.is_empty():
        return b""
    # As text, a number keeps only nine decimals, which is too few for strain.
    numbers = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="float").to_polars()
    cells = pl.DataFrame(
        _exact_cells(text, number, options.decimal)
        for text, number in zip(texts, numbers, strict=True)
    )
    return cells.write_csv(include_header=False, separator="\t").encode()


def _exact_cells(texts: pl.Series, numbers: pl.Series, decimal: str | None) -> pl.Series:
    texts = texts.str.replace_all(r"[\t\r\n]+", " ").str.replace(_NO_DATE, "")
    # Numbers that were pasted in as text.
    has_comma = texts.str.contains(_COMMA_NUMBER).fill_null(False)
    if decimal == "," or not texts.filter(has_comma).str.contains(_MAYBE_THOUSANDS).all():
        texts = texts.str.replace(",", ".", literal=True).zip_with(has_comma, texts)
    exact = numbers.cast(pl.String).str.strip_suffix(".0")
    is_number = (numbers.is_not_null() & ~texts.is_in(["true", "false"])).fill_null(False)
    return exact.zip_with(is_number, texts)
