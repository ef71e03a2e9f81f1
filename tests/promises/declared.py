"""What the code declares: commands, settings and Python names.

Each function returns {thing: facts}. See `broken_promises` in test_offers.py for how they compare.
"""

import dataclasses
import enum
import importlib
import importlib.util
import inspect
import pkgutil
import re
from collections import defaultdict
from pathlib import Path, PurePath
from typing import Annotated, Literal, get_args, get_origin, get_type_hints

import typer
from pydantic import BaseModel

import pipelines.cli
from pipelines.site import Site

_KINDS = {
    bool: ["true or false"],
    int: ["a whole number"],
    float: ["a whole number", "a fraction"],
    str: ["text"],
    Path: ["text"],
}


def commands():
    found = {}

    def visit(name, command):
        facts = found[name] = set()
        hints = get_type_hints(inspect.unwrap(command.callback)) if command.callback else {}
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        for parameter in command.params:
            is_argument = parameter in arguments
            flags = [*parameter.opts, *parameter.secondary_opts]
            for label in [f"argument {arguments.index(parameter) + 1}"] if is_argument else flags:
                facts.update(f"{label} takes {kind}" for kind in _kinds(hints[parameter.name]))
                if parameter.multiple or parameter.nargs == -1:
                    facts.add(f"{label} may be repeated")
                facts.update(_default(label, parameter.default, parameter.required))
        for word, inner in getattr(command, "commands", {}).items():
            visit(f"{name} {word}", inner)

    visit("shm", typer.main.get_command(pipelines.cli.app))
    return found


def settings():
    """The current folder must hold the example site."""
    variants = defaultdict(list)

    def visit(place, hint):
        if isinstance(hint, type) and issubclass(hint, BaseModel):
            facts = set()
            for name, field in hint.model_fields.items():
                key = field.alias or name
                facts.add(f"has {key}")
                facts.update(f"{key} takes {kind}" for kind in _kinds(field.annotation))
                facts.update(_default(key, field.default, field.is_required()))
                visit(f"{place}.{key}", field.annotation)
            variants[place].append(facts)
        for inner in _parts(hint):
            visit(f"{place}.*" if get_origin(hint) is dict else place, inner)

    visit("bridge", type(Site(Path()).bridge("river").settings))
    visit("site", type(Site(Path()).services()))
    found = {"environment": {f"reads {name}" for name in _environment_variables()}}
    for place, tables in variants.items():
        # Where a key takes several kinds of table, only what they all require is required.
        found[place] = set.intersection(*tables) | {
            fact for facts in tables for fact in facts if not fact.startswith("requires ")
        }
    return found


def python():
    found = {}
    for package in _public_packages():
        for name in getattr(package, "__all__", ()):
            value, thing = getattr(package, name), f"{package.__name__}.{name}"
            found[thing] = _facts(value)
            if inspect.isclass(value):
                found[thing] |= {f"is a {base.__name__}" for base in _builtin_bases(value)}
                for member in sorted(_members(value)):
                    found[f"{thing}.{member}"] = _facts(getattr(value, member, None))
    return found


def _public_packages():
    for name in filter(importlib.util.find_spec, ("shm", "bridge_shm")):
        top = importlib.import_module(name)
        yield top
        for module in pkgutil.walk_packages(top.__path__, f"{name}."):
            if module.ispkg:
                yield importlib.import_module(module.name)


def _builtin_bases(kind):
    return [base for base in kind.__mro__[:-1] if base.__module__ == "builtins"]


def _members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.split(".")[0] in ("shm", "bridge_shm")]
    names = {name for base in ours for name in vars(base)}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    operators = {"__call__", "__len__", "__iter__", "__getitem__", "__add__"}
    return [name for name in names if not name.startswith("_") or name in operators]


def _facts(value):
    if isinstance(value, dict):
        return {f"has {key!r}" for key in value}
    if get_origin(value) is Literal:
        return {f"takes {kind}" for kind in _kinds(value)}
    if get_origin(value) or not callable(value):
        return {"is a value"}
    facts = {"can be called"}
    if inspect.isclass(value) and issubclass(value, Exception | enum.Enum):
        return facts
    for position, (name, parameter) in enumerate(inspect.signature(value).parameters.items(), 1):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            facts.add(f"takes {parameter.kind.description} arguments")
            continue
        if parameter.kind != parameter.KEYWORD_ONLY:
            facts.add(f"takes {name} at position {position}")
        if parameter.kind != parameter.POSITIONAL_ONLY:
            facts.add(f"takes {name} by keyword")
        facts.update(_default(name, parameter.default, parameter.default is parameter.empty))
    return facts


def _default(name, value, is_required):
    if is_required:
        return [f"requires {name}"]
    if isinstance(value, enum.Enum):
        value = value.value
    if isinstance(value, PurePath):
        value = value.as_posix()
    if type(value) in (int, float):
        value = float(value)
    # The text of an object changes when its class gains a field.
    is_plain = value is None or isinstance(value, bool | float | str | tuple)
    return [f"{name} defaults to {value!r}"] if is_plain else []


def _parts(hint):
    if get_origin(hint) is Literal:
        return ()
    return get_args(hint)[:1] if get_origin(hint) is Annotated else get_args(hint)


def _kinds(hint):
    if get_origin(hint) is Literal:
        return [repr(choice) for choice in get_args(hint)]
    if isinstance(hint, enum.EnumType):
        return [repr(choice.value) for choice in hint]
    if parts := _parts(hint):
        return [kind for part in parts for kind in _kinds(part)]
    return _KINDS.get(hint, [])


def _environment_variables():
    sources = Path(pipelines.__file__).parent.rglob("*.py")
    return {
        name for path in sources for name in re.findall(r'"(SHM_\w+)"', path.read_text("utf-8"))
    }
