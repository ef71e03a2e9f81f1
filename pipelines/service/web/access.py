"""Who may look: anyone on this machine or, once there is a token, only those who give it."""

import hmac
import ipaddress
import time
from dataclasses import dataclass
from urllib.parse import urlsplit

from fastapi import Request, Response

_SESSION_S = 30 * 24 * 3600


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@dataclass(frozen=True)
class Access:
    token: str | None
    # Browsers share cookies between a host's ports, and two sites may be served side by side.
    cookie: str

    def is_foreign(self, request: Request) -> bool:
        """Whether it names another host: a page elsewhere can point its own name at 127.0.0.1."""
        if self.token:
            return False
        try:
            return not is_loopback(urlsplit(f"//{request.headers.get('host', '')}").hostname or "")
        except ValueError:
            return True

    def has_token(self, request: Request) -> bool:
        # Latin-1 gives back the bytes that were sent.
        given = request.headers.get("authorization", "").encode("latin-1")
        return not self.token or hmac.compare_digest(given, f"Bearer {self.token}".encode())

    def admits(self, request: Request) -> bool:
        if self.has_token(request):
            return True
        given = request.cookies.get(self.cookie, "")
        ends_s = given.partition(".")[0]
        is_ours = hmac.compare_digest(given.encode(), self._session(ends_s).encode())
        return is_ours and time.time() < int(ends_s)

    def sign_in(self, request: Request, response: Response) -> None:
        """Set the session's cookie. It does not hold the token, and a new token ends it."""
        response.set_cookie(
            self.cookie,
            self._session(str(int(time.time()) + _SESSION_S)),
            max_age=_SESSION_S,
            httponly=True,
            samesite="lax",
            secure=request.headers.get("x-forwarded-proto") == "https",
        )

    def _session(self, ends_s: str) -> str:
        mark = hmac.digest((self.token or "").encode(), f"session {ends_s}".encode(), "sha256")
        return f"{ends_s}.{mark.hex()}"
