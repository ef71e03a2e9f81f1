"""Results go to standard output, and everything else to standard error."""

import json
import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

import typer

if TYPE_CHECKING:
    from pipelines.alerts.send import AlertChanges

BAD_INPUT = 2
_LOG_PROGRESS_EVERY_S = 5


def say(text: str = "") -> None:
    typer.echo(text)


def note(text: str) -> None:
    typer.echo(text, err=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in dict.fromkeys(warnings):
        note(f"{typer.style('warning:', fg='yellow')} {warning}")


class _DetailResult(Protocol):
    @property
    def bridge(self) -> str: ...
    @property
    def detail(self) -> str: ...
    @property
    def warnings(self) -> Sequence[str]: ...


def warn_by_detail(results: Iterable[_DetailResult]) -> None:
    """Say each warning once, with all the details that it is about."""
    about: dict[tuple[str, str], list[str]] = {}
    for result in results:
        for warning in result.warnings:
            about.setdefault((result.bridge, warning), []).append(result.detail)
    warn(f"{bridge}: {', '.join(names)}: {text}" for (bridge, text), names in about.items())


def show_alerts(*changes: "AlertChanges") -> None:
    for change in changes:
        for event in change.events:
            note(f"{event.title}: {event.message}")
        warn(change.warnings)


def complain(errors: str) -> None:
    for error in errors.splitlines():
        note(f"{typer.style('error:', fg='red')} {error}")


def exit_on(errors: Sequence[str]) -> None:
    if errors:
        complain("\n".join(errors))
        raise typer.Exit(BAD_INPUT)


def print_json(result: object) -> None:
    from connectors.results import to_json

    say(json.dumps(to_json(result), indent=2, allow_nan=False))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> None:
    """Print figures flush right, after `labels` columns flush left. No cell is ever cut short."""
    header = [heading.split("\n") for heading in headings]
    depth = max(map(len, header))
    top = list(zip(*([""] * (depth - len(lines)) + lines for lines in header), strict=True))
    body = list(rows)
    widths = [max(map(len, column)) for column in zip(*top, *body, strict=True)]
    for row in (*top, ["-" * width for width in widths], *body):
        cells = (
            cell.ljust(width) if index < labels else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        say("  ".join(cells).rstrip())


def print_records(records: Iterable[Mapping[str, str]], labels: int = 1) -> None:
    """Print a table from rows that hold each cell under its heading. No rows print nothing."""
    if rows := list(records):
        print_table(list(rows[0]), (list(row.values()) for row in rows), labels)


@contextmanager
def progress_display() -> Iterator[Callable[[Path, float], None]]:
    """Show a bar on a terminal, and a line now and then in a log."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("opening", total=1.0)
            yield lambda path, share: bar.update(
                task, completed=share, description=escape(path.name)
            )
        return
    shown_at = -math.inf

    def log(path: Path, share: float) -> None:
        nonlocal shown_at
        if time.monotonic() - shown_at >= _LOG_PROGRESS_EVERY_S or share >= 1:
            shown_at = time.monotonic()
            note(f"{share:4.0%}  {path.name}")

    yield log
