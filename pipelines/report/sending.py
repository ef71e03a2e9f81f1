"""Sending a report's file to people: at once, or from a queue until each has taken it."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from connectors.outage import Outage
from connectors.store import Store
from pipelines.assess.state import LABELS
from pipelines.report.chapters import notes
from pipelines.report.chapters.summary import headline
from pipelines.site import Site

if TYPE_CHECKING:
    from connectors.notify import Recipient
    from pipelines.report.compose import Report

_QUEUE = "report-to-send:"
_LEVELS = {"act": "critical", "ok": "ok"}
_MOST_ACTIONS = 5


def cover_letter(report: "Report") -> dict[str, str]:
    """It tells the main thing by itself, since not every service takes a file."""
    document = report.document()
    actions = notes.actions(notes.Scope(document))[:_MOST_ACTIONS]
    return {
        "title": " ".join(f"{LABELS[document['state']]}: {report.title}".split()),
        "text": "\n".join([headline(document), *(f"{one.lead} {one.text}" for one in actions)]),
        "level": _LEVELS.get(document["state"], "warning"),
    }


def send_now(recipients: Sequence["Recipient"], path: Path, letter: dict[str, str]) -> list[str]:
    """Return the fault of each recipient that did not take it."""
    faults = []
    for recipient in recipients:
        try:
            recipient.tell(**letter, attachment=path)
        except Outage as outage:
            faults.append(str(outage))
    return faults


def queue(site: Site, store: Store, path: Path, letter: dict[str, str]) -> None:
    name = path.relative_to(site.folder).as_posix()
    store.state.put(_QUEUE + name, {"letter": letter, "told": []})


def send_queued(
    site: Site, store: Store, recipients: Sequence["Recipient"], resting: Collection[str]
) -> dict[str, str | None]:
    """Send what waits, to all but the resting. Return each tried recipient's fault, or None.

    One file that is refused, as too large for one, does not hold up the others.
    """
    outcomes: dict[str, str | None] = {}
    waiting: dict[str, dict[str, Any]] = store.state.under(_QUEUE)
    for name, entry in waiting.items():
        path = site.folder / name
        for recipient in recipients if path.is_file() else ():
            if recipient.key in entry["told"] or recipient.name in resting:
                continue
            if faults := send_now([recipient], path, entry["letter"]):
                outcomes[recipient.name] = faults[0]
                continue
            outcomes.setdefault(recipient.name, None)
            entry["told"].append(recipient.key)
            with store.transaction(write=True):
                store.state.put(_QUEUE + name, entry)
        # Deleting the file is the way to call its sending off.
        if not path.is_file() or all(one.key in entry["told"] for one in recipients):
            with store.transaction(write=True):
                store.state.remove(_QUEUE + name)
    return outcomes
