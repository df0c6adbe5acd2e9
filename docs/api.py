"""Write docs/api.md from the docstrings of the public names."""

import inspect
import re
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import symrel as sr

PAGE = Path(__file__).with_suffix(".md")
OPENING = """# API reference

Every public name, with its definition, parameters and references. `help(name)` also gives an example that runs.
`make api` writes this page from the docstrings.

`sr.p`, `sr.q` and `sr.t` are the plain sympy symbols of those names. A result has the kind of its input: exact, float,
array or symbolic. A class that is shown without parameters is returned by a function, and is not built directly.
"""
# Underscores within a word, as in p_i, are no markup.
_MARKUP = re.compile(r"[*<\[\]|\\$]|(?<![^\W_])_|_(?![^\W_])")


class Entry(NamedTuple):
    """A public function, class, method or property, by its full name."""

    name: str
    thing: Any

    @property
    def is_property(self):
        return isinstance(self.thing, property | cached_property)

    @property
    def signature(self):
        """Without annotations. None for a property, and for a class that only symrel builds."""
        sections = sections_of(self.thing)
        if self.is_property or (inspect.isclass(self.thing) and "Parameters" not in sections):
            return None
        whole = inspect.signature(self.thing)
        bare = [p.replace(annotation=p.empty) for p in whole.parameters.values() if p.name not in ("self", "cls")]
        return whole.replace(parameters=bare, return_annotation=whole.empty)


def sections_of(thing):
    """A docstring's sections by heading. The definition is under "", and "Examples" needs no heading."""
    words, prompt, examples = (inspect.getdoc(thing) or "").partition(">>>")
    definition, *rest = re.split(r"^(\w+)\n-{4,}\n", words, flags=re.MULTILINE)
    return {"": definition, **dict(zip(rest[::2], rest[1::2], strict=True)), "Examples": prompt + examples}


def parameters_of(thing):
    """The names and the meaning in each entry of the section Parameters."""
    for item in re.split(r"\n(?=\S)", sections_of(thing).get("Parameters", "").strip()):
        if found := re.fullmatch(r"([*\w]+(?:, [*\w]+)*)(?: : |\n)(.+)", item, re.DOTALL):
            yield found[1].split(", "), found[2]


def entries_of(prefix, module):
    """A module's functions and classes, in alphabetical order."""
    things = ((name, getattr(module, name)) for name in sorted(module.__all__, key=str.lower))
    return [Entry(f"{prefix}.{name}", own) for name, own in things if inspect.isfunction(own) or inspect.isclass(own)]


def members_of(entry):
    cls = entry.thing
    own = [base for base in cls.__mro__ if base.__module__.startswith("symrel")] if inspect.isclass(cls) else []
    for name in sorted({name for base in own for name in vars(base) if name[0] != "_"}):
        member = Entry(f"{entry.name}.{name}", inspect.getattr_static(cls, name))
        if member.is_property:
            yield member
        elif inspect.isroutine(getattr(cls, name)):
            yield member._replace(thing=getattr(cls, name))


def modules():
    found = {f"sr.{name}": getattr(sr, name) for name in sorted(sr.__all__)}
    return {"sr": sr, **{name: own for name, own in found.items() if inspect.ismodule(own)}}


def markdown(words):
    """One line, in which code stays code and a formula's signs are not taken for markup."""
    pieces = re.split(r"``(.+?)``", " ".join(words.split()))
    return "".join(f"`{piece}`" if i % 2 else _MARKUP.sub(r"\\\g<0>", piece) for i, piece in enumerate(pieces))


def link(name, words):
    return f"[`{words}`](#{name.replace('.', '').lower()})"


def described(entry, level):
    sections = sections_of(entry.thing)
    yield f"{'#' * level} {entry.name}"
    if (signature := entry.signature) is not None:
        yield f"`{entry.name.rpartition('.')[2]}{signature}`"
    yield from map(markdown, sections[""].strip().split("\n\n"))
    if listed := [f"- `{'`, `'.join(names)}`: {markdown(meaning)}" for names, meaning in parameters_of(entry.thing)]:
        yield "\n".join(listed)
    for heading in sorted(sections.keys() - {"", "Parameters", "References", "Examples"}):
        yield f"{heading}: {markdown(sections[heading])}"
    for reference in re.split(r"\.\. \[\d+\]", sections.get("References", "")):
        if reference.strip():
            yield f"> {markdown(reference)}"


def with_members(entry, documented):
    """Methods that come from another public class are only linked to."""
    yield from described(entry, 3)
    members = list(members_of(entry))
    owners = [base for base in getattr(entry.thing, "__mro__", ())[1:] if base in documented]
    if owners:
        yield f"It also has the members of {link(documented[owners[0]], documented[owners[0]])}."
        own = {name for base in entry.thing.__mro__ if base not in owners[0].__mro__ for name in vars(base)}
        members = [member for member in members if member.name.rpartition(".")[2] in own]
    rows = [
        f"| `{member.name.rpartition('.')[2]}` | {markdown(sections_of(member.thing)[''])} |"
        for member in members
        if member.is_property
    ]
    if rows:
        yield "\n".join(["| Property | Meaning |", "| --- | --- |", *rows])
    methods = [member for member in members if not member.is_property]
    if len(methods) > 3:
        yield "Methods: " + ", ".join(link(own.name, own.name.rpartition(".")[2]) for own in methods)
    for method in methods:
        yield from described(method, 4)


def page():
    entries = {prefix: entries_of(prefix, module) for prefix, module in modules().items()}
    documented = {entry.thing: entry.name for own in entries.values() for entry in own if inspect.isclass(entry.thing)}
    blocks = [OPENING.rstrip(), "Modules: " + ", ".join(link(prefix, prefix) for prefix in entries)]
    for prefix, own in entries.items():
        introduction = sections_of(modules()[prefix])[""].strip().split("\n\n") if prefix != "sr" else []
        blocks += [f"## {prefix}", *map(markdown, introduction)]
        groups = {"Functions": inspect.isfunction, "Classes": inspect.isclass}
        chosen = {title: [entry for entry in own if test(entry.thing)] for title, test in groups.items()}
        for title, group in chosen.items():
            links = ", ".join(link(entry.name, entry.name.removeprefix(f"{prefix}.")) for entry in group)
            blocks += [f"{title}: {links}"] * bool(group)
        blocks += [block for group in chosen.values() for entry in group for block in with_members(entry, documented)]
    return "\n\n".join(with_distinct_anchors(blocks)) + "\n"


def with_distinct_anchors(blocks):
    """A class and a function may differ only in case. Viewers number the later heading, so its links follow suit."""
    seen, later = set(), []
    for name in (block.lstrip("# ") for block in blocks if block.startswith("##")):
        anchor = name.replace(".", "").lower()
        if anchor in seen:
            later.append(f"{name.rpartition('.')[2]}`](#{anchor}")
        seen.add(anchor)
    for block in blocks:
        for start in later:
            block = block.replace(f"{start})", f"{start}-1)")
        yield block


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
