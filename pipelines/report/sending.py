"""Sending a report's file to people: at once, or from a queue until each has taken it."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from connectors.outage import Outage
from connectors.results import Result
from connectors.store import Store
from pipelines.assess.reasons import LABELS
from pipelines.report.chapters.notes import actions
from pipelines.report.chapters.summary import headline
from pipelines.report.compose import Report
from pipelines.site import Site

if TYPE_CHECKING:
    from connectors.notify import Recipient  # Apprise is slow to import

_QUEUE = "report-to-send:"
_LEVELS = {"act": "critical", "ok": "ok"}
_MOST_ACTIONS = 5


class CoverLetter(Result):
    """The message with a report. It tells the main thing, since not every service takes a file."""

    title: str
    text: str
    level: str


class QueuedReport(Result):
    letter: CoverLetter
    told: list[str]  # the keys of the recipients that have taken it


def cover_letter(report: Report) -> CoverLetter:
    contents = report.contents
    lines = (f"{action.lead} {action.text}" for action in actions(contents)[:_MOST_ACTIONS])
    return CoverLetter(
        title=" ".join(f"{LABELS[contents.state]}: {report.title}".split()),
        text="\n".join([headline(contents), *lines]),
        level=_LEVELS.get(contents.state, "warning"),
    )


def send_now(recipients: Sequence["Recipient"], path: Path, letter: CoverLetter) -> list[str]:
    """Send the file, and return the error of each recipient that did not take it."""
    errors = []
    for recipient in recipients:
        try:
            recipient.tell(letter.title, letter.text, letter.level, attachment=path)
        except Outage as outage:
            errors.append(str(outage))
    return errors


def queue(site: Site, store: Store, path: Path, letter: CoverLetter) -> None:
    name = path.relative_to(site.folder).as_posix()
    store.state.put(_QUEUE + name, QueuedReport(letter=letter, told=[]).to_json())


def send_queued(
    site: Site, store: Store, recipients: Sequence["Recipient"], resting: Collection[str]
) -> dict[str, str | None]:
    """Send what waits, to all but the resting. Return each tried recipient's error, or None.

    One file that is refused, as too large for one, does not hold up the others.
    """
    outcomes: dict[str, str | None] = {}
    for name, stored in store.state.under(_QUEUE).items():
        path, entry = site.folder / name, QueuedReport.model_validate(stored)
        for recipient in recipients if path.is_file() else ():
            if recipient.key in entry.told or recipient.name in resting:
                continue
            if errors := send_now([recipient], path, entry.letter):
                outcomes[recipient.name] = errors[0]
                continue
            outcomes.setdefault(recipient.name, None)
            entry.told.append(recipient.key)
            with store.transaction(write=True):
                store.state.put(_QUEUE + name, entry.to_json())
        # Deleting the file is the way to call its sending off.
        if not path.is_file() or all(recipient.key in entry.told for recipient in recipients):
            with store.transaction(write=True):
                store.state.remove(_QUEUE + name)
    return outcomes
