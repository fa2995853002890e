"""Lists the public API, a line for each name, argument, command, flag and study key.

At a release, `python -m tests.released.api > tests/released/VERSION.txt` keeps the list that later ones must contain.
"""

import inspect
from dataclasses import fields, is_dataclass

import typer

import alm
import esg
import liabilities.guarantees
from alm.cli import app
from alm.settings.study_file import known_keys

# Users get these from a function, and never make one.
RETURNED = (
    *("Study", "Result", "Explanation", "Calibration", "ScenarioSet", "Comparison", "Solvency", "Change"),
    "Verification",
)


def arguments(name, function):
    """A position is listed where an argument may be given by it."""
    for position, item in enumerate(inspect.signature(function).parameters.values()):
        if item.name == "self" or item.kind in (item.VAR_POSITIONAL, item.VAR_KEYWORD):
            continue
        yield f"{name}({item.name})"
        if item.kind != item.KEYWORD_ONLY:
            yield f"{name}({item.name}) at {position}"
        if item.default is item.empty:
            yield f"{name}({item.name}) required"
        else:
            yield f"{name}({item.name}) = {item.default!r}"


def members(name, kind):
    own = [
        base for base in kind.__mro__ if base.__module__.partition(".")[0] in ("alm", "assets", "esg", "liabilities")
    ]
    found = {key for base in own for key in (*vars(base), *inspect.get_annotations(base))}
    found |= {item.name for item in fields(kind)} if is_dataclass(kind) else set()
    for key in sorted(key for key in found if not key.startswith("_")):
        yield f"{name}.{key}"
        if inspect.isfunction(member := getattr(kind, key, None)):
            yield from arguments(f"{name}.{key}", member)
    if kind.__name__ not in RETURNED and not getattr(kind, "_is_protocol", False):
        yield from arguments(name, kind)


def flags(name, command):
    yield name
    for position, item in enumerate(command.params):
        for flag in item.opts if item.param_type_name == "option" else [f"<argument {position}>"]:
            yield f"{name} {flag}"
            yield f"{name} {flag} " + ("required" if item.required else f"= {item.default!r}")
            yield from [f"{name} {flag} repeats"] * item.multiple
    for word, inner in getattr(command, "commands", {}).items():
        yield from flags(f"{name} {word}", inner)


def lines():
    for package in (alm, esg, liabilities.guarantees):
        for key in package.__all__:
            name, value = f"{package.__name__}.{key}", getattr(package, key)
            yield name
            yield from members(name, value) if inspect.isclass(value) else arguments(name, value)
    yield from flags("$ alm", typer.main.get_command(app))
    yield from (f"key {key}" for key in known_keys())


if __name__ == "__main__":
    print("\n".join(lines()))
