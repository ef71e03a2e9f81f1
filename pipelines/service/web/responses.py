"""The form of the API's answers."""

import gzip
import hashlib
import json
from typing import Any

from fastapi import Request, Response

from connectors.results import to_json
from connectors.times import iso

Document = dict[str, Any]
_WORTH_COMPRESSING = 4096


class NotFound(Exception):
    """What was asked for is not on this site. The message is for the reader."""


def moment(time_ns: int | None) -> str | None:
    return None if time_ns is None else iso(time_ns)


def answer(request: Request, document: Document) -> Response:
    """Pages ask again every few seconds, so what has not changed is not sent again."""
    try:
        text = json.dumps(document, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    except ValueError:
        text = json.dumps(to_json(document), ensure_ascii=False, allow_nan=False)
    body = text.encode(errors="replace")
    headers = {"ETag": f'W/"{hashlib.sha256(body).hexdigest()[:24]}"', "Vary": "Accept-Encoding"}
    if request.headers.get("if-none-match") == headers["ETag"]:
        return Response(status_code=304, headers=headers)
    if len(body) > _WORTH_COMPRESSING and "gzip" in request.headers.get("accept-encoding", ""):
        body, headers["Content-Encoding"] = gzip.compress(body, 1), "gzip"
    return Response(body, media_type="application/json", headers=headers)
