"""XML with line numbers, and without entities or network access."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from functools import cache
from typing import Any
from urllib.parse import unquote

from symrel import limits
from symrel.errors import FormatError, shown
from symrel.formats.decoding import read_text

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*>", re.IGNORECASE)
_INCLUDES = ("{http://www.w3.org/2001/XInclude}include", "{http://www.w3.org/2003/XInclude}include", "include")
_SIMPLE_PATH = re.compile(r"""(//?(\*|[A-Za-z][\w-]*)(\[(\d{1,9}|@[\w-]+ ?= ?('[^']*'|"[^"]*"))\])?){1,9}""", re.ASCII)


def parse_xml(source: str, file: str) -> Any:
    """The root element. The text is decoded already, so its declaration is dropped."""
    from lxml import etree

    if "<!DOCTYPE" in source and (position := source.find("<!ENTITY")) >= 0:
        message = "XML entities are not read, since they can expand without end. Write their text in their place."
        raise FormatError(message, file, source.count("\n", 0, position) + 1)
    if declaration := _DECLARATION.match(source):
        source = "\n" * declaration[0].count("\n") + source[declaration.end() :]
    parser = etree.XMLParser(
        encoding="utf-8", resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True, huge_tree=True
    )
    try:
        root: Any = etree.fromstring(source.encode("utf-8", "replace"), parser)
    except etree.XMLSyntaxError as error:
        cause = re.sub(r", line \d+, column \d+$", "", error.msg or "").strip()
        if "depth" in cause:
            cause = "its elements nest deeper than the XML parser allows. Give inner formulas gates of their own"
        raise FormatError(f"The XML is not well-formed: {cause[:200]}.", file, error.lineno) from None
    for entity in root.iter(etree.Entity) if "<!DOCTYPE" in source else ():
        raise FormatError(f"The entity {entity.text} is not defined.", file, entity.getparent().sourceline)
    return root


def tag_of(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


class Documents:
    """The XML files of one model. It knows which file each element came from, even through XInclude."""

    def __init__(self, encoding: str | None = None) -> None:
        self.roots: list[Any] = []
        self._files: dict[Any, tuple[str, object]] = {}  # the file, and the element that asked for it
        self._encoding = encoding
        self._included = self._size = 0
        self._real: Callable[[str], str] = cache(os.path.realpath)

    def add(self, root: Any, file: str) -> None:
        self.roots.append(root)
        self._files[root] = file, root
        folder = os.path.realpath(os.path.dirname(file))
        waiting: list[tuple[Any, tuple[str, ...]]] = [(link, (file,)) for link in root.iter(*_INCLUDES)]
        while waiting:
            link, chain = waiting.pop()
            target = self._target(link, chain, folder)
            source = read_text(target, self._encoding)
            self._included, self._size = self._included + 1, self._size + len(source)
            limits.check("included_files", self._included, f"The number of files that {file} includes")
            limits.check("file_size", self._size, f"The size of the files that {file} includes")
            for element in self._selected(link, parse_xml(source, target)):
                self._files[element] = target, link
                link.addprevious(element)
                waiting += [(inner, (*chain, target)) for inner in element.iter(*_INCLUDES)]
            link.getparent().remove(link)
        if root.tag.startswith("{"):
            for element in root.iter():
                element.tag = tag_of(element)

    def place(self, element: Any) -> tuple[str, int]:
        return self._origin(element)[0], element.sourceline

    def _origin(self, element: Any) -> tuple[str, object]:
        while element not in self._files:
            element = element.getparent()
        return self._files[element]

    def repeats(self, first: Any, second: Any) -> bool:
        """Whether these are one element, of a file that was given or included twice."""
        (file, line), (other, other_line) = self.place(first), self.place(second)
        same = line == other_line and self._real(file) == self._real(other)
        return same and self._origin(first)[1] is not self._origin(second)[1]

    def error(self, message: str, element: Any) -> FormatError:
        return FormatError(message, *self.place(element))

    def _target(self, link: Any, chain: tuple[str, ...], folder: str) -> str:
        href = link.get("file" if link.tag == "include" else "href", "").strip()  # Open-PSA has an include of its own
        if not href or link.get("parse", "xml") != "xml" or link.getparent() is None:
            raise self.error("An include names another XML file: <xi:include href=...> or <include file=...>.", link)
        relative = unquote(href).replace("\\", "/")
        target = os.path.normpath(os.path.join(os.path.dirname(chain[-1]), relative))
        real = "" if re.search(r"^[A-Za-z][\w+.-]+:|\0", relative) else self._real(target)
        if not real.startswith(os.path.join(folder, "")):
            raise self.error(f"Only files under the model's own folder are included, and {shown(href)} is not.", link)
        if not os.path.isfile(real):
            raise self.error(f"The included file {shown(href)} does not exist.", link)
        if real in map(self._real, chain):
            raise self.error(f"The includes form a loop: {' -> '.join(map(os.path.basename, (*chain, target)))}.", link)
        return target

    def _selected(self, link: Any, root: Any) -> list[Any]:
        pointer = link.get("xpointer", "").strip()
        if not pointer:
            return [root]
        scheme, _, path = pointer.removesuffix(")").partition("(")
        if scheme == "element":
            path = re.sub(r"/(\d+)", r"/*[\1]", path)
        if scheme not in ("xpointer", "element") or not _SIMPLE_PATH.fullmatch(path) or "//" in path[1:]:
            raise self.error(f"The xpointer {shown(pointer)} is not read. Use one like xpointer(/opsa-mef/*).", link)
        if not (found := list(root.xpath(path))):
            raise self.error(f"The xpointer {shown(pointer)} selects nothing in {link.get('href')}.", link)
        return found
