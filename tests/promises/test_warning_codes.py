"""Programs act on a warning's code, so a code is never renamed, and has one severity."""

import ast
from pathlib import Path

from tests.support.docs import ROOT

LISTED = Path(__file__).with_name("warning_codes.txt")


def codes_in_the_source():
    for package in ("shm", "connectors", "pipelines", "bridge_shm"):
        for path in (ROOT / package).rglob("*.py"):
            source = path.read_text("utf-8")
            for call in ast.walk(ast.parse(source)) if "Notice(" in source else ():
                match call:
                    case ast.Call(
                        ast.Name("Notice"), [ast.Constant(code), ast.Constant(severity), *_]
                    ):
                        yield f"{code} {severity}"


def test_the_codes_are_those_of_the_list():
    """Add a new code to the list. Remove one only together with the cause of its warning."""
    assert set(codes_in_the_source()) == set(LISTED.read_text("utf-8").splitlines())


def test_each_code_has_one_severity():
    codes = [line.split()[0] for line in LISTED.read_text("utf-8").splitlines()]
    assert sorted(codes) == sorted(set(codes))
