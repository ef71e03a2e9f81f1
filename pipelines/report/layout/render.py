"""A report's layout as PDF or HTML. It reaches either template as data, so no name can be code."""

import base64
import json
from importlib.resources import files
from pathlib import Path

from connectors.files import atomic_write
from pipelines.report.layout.blocks import Layout
from shm.errors import InputError

_PICTURE_PPI = 150


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in (".pdf", ".html", ".htm"):
        raise InputError(f"{path}: end the report's name in .pdf or .html")
    if path.is_dir():
        raise InputError(f"{path} is a folder; give the name of a file")


def save(layout: Layout, path: Path) -> None:
    """Write in the format that the ending names. No reader ever sees half a file."""
    ending = path.suffix.lower()
    data = _typeset(layout, ending) if ending in (".pdf", ".png") else _html(layout).encode()
    with atomic_write(path) as file:
        file.write(data)


def _template(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _typeset(layout: Layout, ending: str) -> bytes:
    import matplotlib
    import typst

    document = json.dumps(layout.to_json() | {"one_sheet": ending == ".png"}, ensure_ascii=False)
    # DejaVu Sans comes with matplotlib, so a report looks the same on every machine.
    fonts = typst.Fonts(
        include_system_fonts=False,
        include_embedded_fonts=False,
        font_paths=[Path(matplotlib.get_data_path()) / "fonts" / "ttf"],
    )
    data = typst.compile(
        _template("report.typ").encode(),
        font_paths=fonts,
        format="png" if ending == ".png" else "pdf",
        ppi=_PICTURE_PPI,
        sys_inputs={"report": document},
    )
    assert isinstance(data, bytes)
    return data


def _html(layout: Layout) -> str:
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["base64"] = lambda text: base64.b64encode(text.encode()).decode()
    return environment.from_string(_template("report.html")).render(layout.to_json())
