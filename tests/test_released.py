"""A program written against a release keeps working.

released.json lists the public names of the last release with their parameters, the options of
each command, and the parameters of each notebook. At a release, run this file to write it anew.
"""

import argparse
import importlib
import inspect
import json
import re
from pathlib import Path

import pytest

import cdslib
from cdslib.cli import build_parser

RECORD = Path(__file__).with_name("released.json")
PRINTED = ["zhou", "lan", "premia", "brigo_el_bachir", "dodson"]
MODULES = ["cdslib", "cdslib.market", "cdslib.report", *(f"cdslib.printed.{p}" for p in PRINTED)]


def parameters(thing):
    """Each parameter's name, after * if it is keyword only, and before = if it has a default."""
    try:
        signature = inspect.signature(thing)
    except (TypeError, ValueError):
        return []
    words = []
    for p in signature.parameters.values():
        if p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            words.append("*...=" if p.kind is p.VAR_KEYWORD else "...=")
        else:
            star = "*" if p.kind is p.KEYWORD_ONLY else ""
            words.append(f"{star}{p.name}{'' if p.default is p.empty else '='}")
    return words


def interface():
    """Every public name, with its parameters in one string."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        own = [
            n for n, v in vars(module).items() if getattr(v, "__module__", "") == module.__name__
        ]
        for name in getattr(module, "__all__", [n for n in own if not n.startswith("_")]):
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = parameters(thing)
            classes = [c for c in getattr(thing, "__mro__", []) if "cdslib" in c.__module__]
            for member in sorted({m for c in classes for m in vars(c) if not m.startswith("_")}):
                found[f"{path}.{member}"] = parameters(getattr(thing, member))

    commands = next(a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, parser in commands.choices.items():
        options = [a for a in parser._actions if a.option_strings]
        found[f"command {name}"] = [
            f"*{flag}{'' if a.required else '='}" for a in options for flag in a.option_strings
        ]

    for path in sorted(Path(cdslib.__file__).parents[1].glob("notebooks/*.ipynb")):
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        (cell,) = (c for c in cells if "parameters" in c["metadata"].get("tags", []))
        names = re.findall(r"^(\w+):", "".join(cell["source"]), re.M)
        found[f"notebook {path.stem}"] = [f"*{name}=" for name in names]
    return {name: " ".join(words) for name, words in found.items()}


def accepts(old, new):
    """Whether every call that suits the `old` parameters suits the `new`."""

    def names(words):
        return [word.strip("*=") for word in words.split()]

    def positional(words):
        return [word.strip("=") for word in words.split() if not word.startswith("*")]

    def required(words):
        return {word.strip("*") for word in words.split() if not word.endswith("=")}

    return (
        positional(new)[: len(positional(old))] == positional(old)
        and set(names(old)) <= set(names(new))
        and required(new) <= required(old)
    )


def test_everything_released_still_takes_its_arguments():
    now, released = interface(), json.loads(RECORD.read_text(encoding="utf-8"))
    assert not released.keys() - now.keys()
    assert not {name: now[name] for name, old in released.items() if not accepts(old, now[name])}


@pytest.mark.parametrize("new", ["a b= *c= *d=", "a= b= c=", "a b= d= *c="])
def test_an_addition_is_no_break(new):
    assert accepts("a b= *c=", new)


@pytest.mark.parametrize("new", ["a b=", "b= a *c=", "a *b= *c=", "a b *c=", "a b= *c= *d"])
def test_a_break_is_noticed(new):
    assert not accepts("a b= *c=", new)


if __name__ == "__main__":
    RECORD.write_text(json.dumps(interface(), indent=1) + "\n", encoding="utf-8")
