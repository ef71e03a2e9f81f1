"""Telling people, through Apprise: mail, Teams, webhooks and the like."""

import hashlib
import logging
from pathlib import Path

import apprise
from apprise.attachment.file import AttachFile

from connectors.outage import Outage
from shm.errors import InputError

_TYPES = {
    "warning": apprise.NotifyType.WARNING,
    "critical": apprise.NotifyType.FAILURE,
    "ok": apprise.NotifyType.SUCCESS,
}

# Its log lines can hold a whole URL, and so a password.
logging.getLogger("apprise").propagate = False
logging.getLogger("apprise").addHandler(logging.NullHandler())


class Recipient:
    """One Apprise URL. It is known by its place and scheme, because the rest is secret."""

    def __init__(self, url: str, place: str) -> None:
        self._apprise = apprise.Apprise()
        if not self._apprise.add(url):
            raise InputError(
                f"{place} is not a URL that Apprise knows; write one such as "
                "mailtos://user:password@example.org or json://host/path"
            )
        self.name = f"{place} ({url.partition('://')[0]})"
        self.key = hashlib.sha256(url.encode()).hexdigest()[:12]

    def tell(self, title: str, text: str, level: str, attachment: Path | None = None) -> None:
        """Send a message. A service that takes no files gets the attachment's name instead."""
        files = None
        if attachment and all(service.attachment_support for service in self._apprise):
            # As an object, since Apprise would read a # or ? in a path as part of a URL.
            files = apprise.AppriseAttachment()
            files.add(AttachFile(str(attachment.resolve())))  # type: ignore[no-untyped-call]
        elif attachment:
            text += f"\nThe file is {attachment.name}, in the site's reports folder."
        if not self._apprise.notify(
            text,
            title,
            notify_type=_TYPES[level],
            body_format=apprise.NotifyFormat.TEXT,
            attach=files,
        ):
            what = attachment.name if attachment else "the alert"
            raise Outage(f"{self.name} did not take {what}; try its URL with `apprise -vv`")
