"""The cells of a small Excel or OpenDocument workbook."""

from pathlib import Path

import fastexcel

from connectors.formats.archives import checked_zip
from connectors.formats.limits import MOST_LOADED_BYTES, require_few_parts
from connectors.formats.problems import ContentError, library_errors, naming
from connectors.formats.sources import file_source
from connectors.formats.workbook.extent import require_modest_sheets
from connectors.formats.workbook.isolated_load import loads_safely


def workbook_cells(path: Path, content: bytes) -> dict[str, list[list[str | float]]]:
    """Return the rows of each sheet. A cell that holds a number is a float."""
    with naming((str(path),)), library_errors("workbook"):
        if content.startswith(b"PK"):
            archive = checked_zip(file_source(path), MOST_LOADED_BYTES)
            if not {"xl/workbook.xml", "content.xml"} & set(archive.namelist()):
                raise ContentError("this is an archive, not a workbook; unpack it first")
            require_modest_sheets(archive)
        elif not loads_safely(content):
            raise ContentError("this is no whole, unlocked .xls workbook; save it as .xlsx or CSV")
        book = fastexcel.read_excel(content)
        require_few_parts(len(book.sheet_names), "sheets")
        return {name: _rows(book, name) for name in book.sheet_names}


def _rows(book: fastexcel.ExcelReader, name: str) -> list[list[str | float]]:
    texts = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
    # As text, a number keeps only nine decimals.
    numbers = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="float").to_polars()
    return [
        [
            (text or "") if number is None or text in ("true", "false") else number
            for text, number in zip(*row, strict=True)
        ]
        for row in zip(texts.rows(), numbers.rows(), strict=True)
    ]
