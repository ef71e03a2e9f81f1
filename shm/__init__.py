"""Fatigue engineering for steel railway bridges: arrays in, results out."""

from importlib import import_module
from typing import TYPE_CHECKING

from shm.errors import InputError
from shm.notices import Notice
from shm.version import __version__

if TYPE_CHECKING:
    from shm import fatigue, fracture, reliability, strain, traffic
    from shm.fatigue import Cycles, count_cycles

__all__ = [
    "Cycles",
    "InputError",
    "Notice",
    "__version__",
    "count_cycles",
    "fatigue",
    "fracture",
    "reliability",
    "strain",
    "traffic",
]


def __getattr__(name: str) -> object:
    """Import a subpackage when it is first used, because each takes a second to load."""
    if name in ("Cycles", "count_cycles"):
        return getattr(import_module("shm.fatigue"), name)
    if name in __all__:
        return import_module(f"shm.{name}")
    raise AttributeError(f"module 'shm' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
