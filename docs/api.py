"""Write docs/api.md from the docstrings of the public names."""

import inspect
from functools import cached_property
from pathlib import Path

import symrel as sr

PAGE = Path(__file__).with_suffix(".md")
OPENING = """# API reference

Every public name, with the first sentence of its docstring. `help(name)` gives the rest, with an example.
`make api` writes this page. `sr.p`, `sr.q` and `sr.t` are the plain sympy symbols of those names.
"""


def call(function):
    signature = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name not in ("self", "cls")]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def summary(thing):
    return " ".join((inspect.getdoc(thing) or "").split("\n\n")[0].split()).replace("``", "`")


def row(name, thing):
    return f"| `{name}` | {summary(thing)} |".replace(" | ", "\0", 1).replace(" | ", r" \| ").replace("\0", " | ")


def table(rows):
    return ["", "| Name | Meaning |", "| --- | --- |", *rows, ""] if rows else [""]


def members(cls):
    own = [base for base in cls.__mro__ if base.__module__.startswith("symrel")]
    for name in sorted({name for base in own for name in vars(base) if name[0] != "_"}):
        member = inspect.getattr_static(cls, name)
        if isinstance(member, property | cached_property):
            yield row(f".{name}", member)
        elif inspect.isroutine(getattr(cls, name)):
            yield row(f".{name}{call(getattr(cls, name))}", getattr(cls, name))


def section(prefix, module):
    things = {name: getattr(module, name) for name in sorted(module.__all__, key=str.lower)}
    functions = [row(name + call(thing), thing) for name, thing in things.items() if inspect.isfunction(thing)]
    yield from [f"## `{prefix}`", *table(functions)]
    for name, thing in things.items():
        if inspect.isclass(thing):
            yield from [f"### `{prefix}.{name}`", "", summary(thing), *table(list(members(thing)))]
    for name, thing in things.items():
        if inspect.ismodule(thing):
            yield from section(f"{prefix}.{name}", thing)


def page():
    return "\n".join([OPENING, *section("sr", sr)])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
