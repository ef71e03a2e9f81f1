"""What `bridge_shm`, `shm` and its subpackages list in `__all__`."""

import inspect
import subprocess
import sys
from functools import cached_property
from importlib import import_module

import pytest

SUBPACKAGES = ("fatigue", "fatigue.fitting", "fracture", "reliability", "strain", "traffic")
PACKAGES = ("bridge_shm", "shm", *(f"shm.{name}" for name in SUBPACKAGES))


def is_documented(thing):
    # A dataclass with no docstring gets its signature as one.
    text = inspect.getdoc(thing)
    return bool(text) and not text.startswith(f"{getattr(thing, '__name__', '')}(")


def members(cls):
    for base in cls.__mro__:
        if base.__module__.split(".")[0] in ("shm", "bridge_shm"):
            for name, member in vars(base).items():
                kinds = (property, cached_property, classmethod, staticmethod)
                if name[0] != "_" and (inspect.isfunction(member) or isinstance(member, kinds)):
                    yield name


@pytest.mark.parametrize("package", PACKAGES)
def test_every_public_name_has_a_docstring(package):
    module, missing = import_module(package), []
    for name in set(module.__all__) - {"__version__"}:
        thing = getattr(module, name)
        missing += [] if is_documented(thing) else [name]
        for member in members(thing) if inspect.isclass(thing) else ():
            missing += [] if is_documented(getattr(thing, member)) else [f"{name}.{member}"]
    assert sorted(missing) == []


@pytest.mark.slow
def test_importing_shm_makes_its_subpackages_reachable():
    script = "import shm; " + "; ".join(f"shm.{name}.__all__" for name in SUBPACKAGES)
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
