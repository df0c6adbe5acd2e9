"""The definitions of an Open-PSA model, and which of them a name refers to."""

from __future__ import annotations

from itertools import chain
from typing import Any, NamedTuple

from symrel.caching import cached_property
from symrel.errors import shown, suggestion
from symrel.formats.xml_files import Documents

_REMARKS = ("label", "attributes")


class Definition(NamedTuple):
    kind: str  # gate, basic-event, house-event or parameter
    element: Any
    scope: str  # the path of its containers, with a dot after each


def content(element: Any) -> list[Any]:
    """The children that have a meaning."""
    return [child for child in element if child.tag not in _REMARKS]


class Names:
    """One name space. A public definition's key is its name, and a private one's is its whole path."""

    def __init__(self, documents: Documents, what: str) -> None:
        self.documents, self.what = documents, what
        self.definitions: dict[str, Definition] = {}
        self.any_private = False

    def name_of(self, element: Any) -> str:
        name: str = element.get("name", "").strip()
        if not name:
            raise self.documents.error(f"<{element.tag}> has no name.", element)
        return name

    def is_private(self, element: Any, inherited: bool) -> bool:
        role = element.get("role")
        if role not in (None, "private", "public"):
            raise self.documents.error(f"A role is public or private, not {shown(role)}.", element)
        return inherited if role is None else bool(role == "private")

    def define(self, kind: str, element: Any, scope: str, private: bool) -> str:
        key = self.name_of(element)
        if self.is_private(element, private):
            key, self.any_private = scope + key, True
        earlier = self.definitions.setdefault(key, Definition(kind, element, scope)).element
        if earlier is not element and not self.documents.repeats(earlier, element):
            file, line = self.documents.place(earlier)
            raise self.documents.error(f"{shown(key)} is defined twice: here, and in {file}, line {line}.", element)
        return key

    @cached_property
    def by_path(self) -> dict[str, str]:
        return {found.scope + self.name_of(found.element): key for key, found in self.definitions.items()}

    def find(self, name: str, scope: str, kind: str | None = None) -> str | None:
        """Look in the same container, then among public names and whole paths, then in the containers around."""
        containers = scope.split(".")[:-1]
        outer = (".".join([*containers[:depth], name]) for depth in range(len(containers) - 1, 0, -1))
        for key in chain((self.by_path.get(scope + name), name, self.by_path.get(name)), map(self.by_path.get, outer)):
            if key in self.definitions and kind in (None, self.definitions[key].kind):
                return key
        return None

    @cached_property
    def _by_ending(self) -> dict[str, str]:
        paths = [key.split(".") for key in reversed(self.definitions)]
        return {".".join(path[start:]): ".".join(path) for path in paths for start in range(1, len(path))}

    def hidden(self, name: str) -> str | None:
        """The whole path of a private definition that has this name."""
        return self._by_ending.get(name)

    def resolve(self, reference: Any, scope: str, kind: str | None = None) -> str:
        name = self.name_of(reference)
        if (key := self.find(name, scope, kind)) is not None:
            return key
        what = (kind or self.what).replace("-", " ")
        if (other := self.find(name, scope)) is not None:
            actual = self.definitions[other].kind.replace("-", " ")
            raise self.documents.error(f"{shown(name)} is used as a {what}, but defined as a {actual}.", reference)
        hidden = self.hidden(name)
        advice = f"It is private: write {shown(hidden)}." if hidden else suggestion(name, self.definitions)
        advice = advice + " " if advice.startswith(("Did", "It")) else ""
        message = f"The {what} {shown(name)} is not defined. {advice}If another file defines it, give that file too."
        raise self.documents.error(message, reference)
