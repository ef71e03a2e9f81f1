"""Sending a result as the API's response."""

import gzip
import hashlib
import json

from fastapi import Request, Response

from connectors.results import Result, to_json

_WORTH_COMPRESSING = 4096


class NotFound(Exception):
    """What was asked for is not on this site. The message is for the reader."""


def respond(request: Request, result: Result) -> Response:
    """Return the result as JSON, or 304 if the page that asks again has it already."""
    values = result.model_dump(mode="json")
    try:
        text = json.dumps(values, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    except ValueError:  # there is an infinity; looking for one takes longer than all the rest
        text = json.dumps(to_json(values), ensure_ascii=False, allow_nan=False)
    body = text.encode(errors="replace")
    headers = {"ETag": f'W/"{hashlib.sha256(body).hexdigest()[:24]}"', "Vary": "Accept-Encoding"}
    if request.headers.get("if-none-match") == headers["ETag"]:
        return Response(status_code=304, headers=headers)
    if len(body) > _WORTH_COMPRESSING and "gzip" in request.headers.get("accept-encoding", ""):
        body, headers["Content-Encoding"] = gzip.compress(body, 1), "gzip"
    return Response(body, media_type="application/json", headers=headers)
