"""Rainflow counting, mean stress, S-N curves and Miner's sum."""

from importlib import import_module
from types import ModuleType

from shm.fatigue.catalogue import named_curve
from shm.fatigue.curves import SNCurve, en1993_curve, miner_damage
from shm.fatigue.cycles import Cycles, damage_stress
from shm.fatigue.mean_stress import goodman, kuhlmann, reduced_compression, taras_greiner
from shm.fatigue.rainflow import RainflowCounter, count_cycles
from shm.fatigue.size import SizeEffect

__all__ = [
    "Cycles",
    "RainflowCounter",
    "SNCurve",
    "SizeEffect",
    "count_cycles",
    "damage_stress",
    "en1993_curve",
    "goodman",
    "kuhlmann",
    "miner_damage",
    "named_curve",
    "reduced_compression",
    "taras_greiner",
]


def __getattr__(name: str) -> ModuleType:
    """Import `fitting` when it is first used, because it loads much of SciPy."""
    if name == "fitting":
        return import_module("shm.fatigue.fitting")
    raise AttributeError(f"module 'shm.fatigue' has no attribute '{name}'")
