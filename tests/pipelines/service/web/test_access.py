"""Who is let in, and which files leave the site."""

import gzip
import json
import os
import shlex
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from tests.support.docs import examples

pytestmark = pytest.mark.slow

TOKEN = "tajné"
BEARER = f"Bearer {TOKEN}".encode()


def ask(web, path, method="GET", **headers):
    with closing(HTTPConnection(urlsplit(web.url).netloc, timeout=60)) as connection:
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request(method, path, headers=named)
        response = connection.getresponse()
        response.body = response.read()
    return response


def test_with_no_token_only_this_machine_s_names_are_answered(site, web):
    site.bridge()
    web.start()
    for host, status in {
        "localhost:8050": 200,
        "[::1]:8050": 200,
        "127.0.0.1": 200,
        "bridges.example": 403,
        "127.0.0.1.example:8050": 403,
        "[": 403,
    }.items():
        for path in ("/", "/api/v1/bridges"):
            assert ask(web, path, host=host).status == status
    assert [ask(web, path, host="shm").status for path in ("/healthz", "/metrics")] == [200, 200]
    for method in ("POST", "PUT", "DELETE"):
        assert ask(web, "/api/v1/bridges/b", method).status == 405


def test_a_token_or_the_session_that_it_gave_lets_a_reader_in(site, web, monkeypatch):
    site.bridge('name = "Trezói"')
    site.write("reports/r.pdf", "")
    web.start(TOKEN)
    assert ask(web, "/session", "POST", authorization="Bearer guess").status == 401
    cookie, *attributes = (
        ask(web, "/session", "POST", authorization=BEARER).headers["set-cookie"].split("; ")
    )
    assert "HttpOnly" in attributes
    assert "tajn" not in cookie
    later = cookie.replace("=", "=1", 1)
    for path in ("/", "/api/v1/service", "/api/v1/bridges/b", "/api/v1/reports/r.pdf"):
        for headers in ({}, {"authorization": "Bearer guess"}, {"cookie": later}):
            refused = ask(web, f"{path}?token=tajn%C3%A9", **headers)
            assert (refused.status, b"Trez" in refused.body) == (401, False)
        assert ask(web, path, authorization=BEARER, host="bridges.example").status == 200
        assert ask(web, path, cookie=cookie).status == 200
    assert ask(web, "/metrics", cookie=cookie).status == 401

    monkeypatch.setattr("pipelines.service.web.access._SESSION_S", -1)
    ended = ask(web, "/session", "POST", authorization=BEARER).headers["set-cookie"].split(";")[0]
    assert ask(web, "/api/v1/bridges", cookie=ended).status == 401


def test_the_documented_settings_and_request(site, web):
    site.bridge()
    site.write("site.toml", examples("docs/dashboard.md", "toml")[0])
    assert "SHM_WEB_TOKEN" in site.refused("serve")
    command = examples("docs/dashboard.md", "sh")[0].replace("$SHM_WEB_TOKEN", "hush")
    _, _, header, url = shlex.split(command)
    answer = ask(web.start("hush"), urlsplit(url).path, **dict([header.split(": ")]))
    assert json.loads(answer.body)["bridges"][0]["bridge"] == "b"


def test_only_files_in_the_reports_folder_are_listed_and_given(site, web):
    bridge_file = site.bridge()
    assert web.get("reports") == {"total": 0, "reports": []}
    os.utime(site.write("reports/network.pdf", "old"), (0, 0))
    site.write("reports/žilina/Trezói #1.html", "<script></script>")
    site.write("reports/.half-written.pdf", "")
    (site.folder / "reports/link.pdf").symlink_to(bridge_file)
    (site.folder / "reports/linked").symlink_to(bridge_file.parent)
    assert [(file["path"], file["size_bytes"]) for file in web.get("reports")["reports"]] == [
        ("žilina/Trezói #1.html", 17),
        ("network.pdf", 3),
    ]
    assert web.get("reports", name="ŽIL")["total"] == 1

    file = ask(web, "/api/v1/reports/%C5%BEilina/Trez%C3%B3i%20%231.html")
    assert file.body == b"<script></script>"
    assert file.headers["content-disposition"].startswith("attachment")
    assert file.headers["content-security-policy"] == "sandbox"
    for name in (
        *("../bridges/b.toml", "..%2Fbridges%2Fb.toml", str(bridge_file), "%00", "x" * 300),
        *("link.pdf", "linked/b.toml", ".half-written.pdf", "%C5%BEilina"),
    ):
        assert ask(web, f"/api/v1/reports/{name}").status == 404
    assert ask(web, "/static/../app.py").status == 404


def test_an_answer_is_compressed_and_is_not_sent_twice(site, web):
    site.bridge(f'name = "{"long " * 1000}"')
    plain = web.get("bridges")
    first = ask(web, "/api/v1/bridges", accept_encoding="gzip")
    assert json.loads(gzip.decompress(first.body)) == plain
    assert ask(web, "/api/v1/bridges", if_none_match=first.headers["etag"]).status == 304
    site.bridge()
    web.context.read_bridges()
    assert ask(web, "/api/v1/bridges", if_none_match=first.headers["etag"]).status == 200
