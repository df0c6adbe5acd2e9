"""Choosing the reader for a file."""

from __future__ import annotations

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

from symrel import limits
from symrel.errors import FormatError, ModelError
from symrel.formats import graphs, openpsa
from symrel.formats.xml_files import parse_xml, tag_of
from symrel.system import System


def read(*paths: str | PathLike[str], top: str | None = None, terminals: Iterable[Any] | None = None) -> System:
    """Read a fault tree in Open-PSA XML, or a network in GraphML or GML.

    ``top`` chooses among several top gates. ``terminals`` are node ids; by default all nodes.
    """
    if len(paths) != 1:
        raise ModelError("Give one file.")
    file = str(paths[0])
    try:
        limits._check("file_size", Path(file).stat().st_size, f"The size of {file}")
        content = Path(file).read_bytes()
    except OSError as error:
        raise FormatError(f"The file cannot be read: {error.strerror}.", file) from None
    if not content.lstrip().startswith(b"<"):
        return graphs.read_gml(content.decode("utf-8", "replace"), file, terminals)
    root = parse_xml(content, file)
    if tag_of(root) == "graphml":
        return graphs.read_graphml(root, file, terminals)
    return openpsa.read_open_psa(root, file, top)
