"""A report's content as PDF or HTML. It reaches either template as data, so no name can be code."""

import base64
import json
import os
import secrets
from importlib.resources import files
from pathlib import Path
from typing import Any

from pipelines.report.layout.blocks import Content
from shm.errors import InputError

_PICTURE_PPI = 150


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in (".pdf", ".html", ".htm"):
        raise InputError(f"{path}: end the report's name in .pdf or .html")
    if path.is_dir():
        raise InputError(f"{path} is a folder; give the name of a file")


def save(content: Content, path: Path) -> None:
    """Write in the format that the ending names. No reader ever sees half a file."""
    ending = path.suffix.lower()
    data = _typeset(content, ending[1:]) if ending in (".pdf", ".png") else _html(content).encode()
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{secrets.token_hex(6)}.part")
    try:
        with partial.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        partial.unlink(missing_ok=True)


def _template(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _typeset(content: Content, kind: Any) -> bytes:
    import matplotlib
    import typst

    document = json.dumps(content.plain() | {"one_sheet": kind == "png"}, ensure_ascii=False)
    # DejaVu Sans comes with matplotlib, so a report looks the same on every machine.
    fonts = typst.Fonts(
        include_system_fonts=False,
        include_embedded_fonts=False,
        font_paths=[Path(matplotlib.get_data_path()) / "fonts" / "ttf"],
    )
    data = typst.compile(
        _template("report.typ").encode(),
        font_paths=fonts,
        format=kind,
        ppi=_PICTURE_PPI,
        sys_inputs={"report": document},
    )
    assert isinstance(data, bytes)
    return data


def _html(content: Content) -> str:
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["base64"] = lambda text: base64.b64encode(text.encode()).decode()
    return environment.from_string(_template("report.html")).render(content.plain())
