"""Choosing the writer for a file."""

from __future__ import annotations

from typing import TYPE_CHECKING

from symrel.errors import ModelError, require_choice, shown
from symrel.files import read_path, write_atomically
from symrel.formats.decoding import Path
from symrel.system import System

if TYPE_CHECKING:
    from symrel.dynamic import DynamicFaultTree

WRITTEN_FORMATS = ("text", "open-psa")
_OPEN_PSA = (".xml", ".opsa", ".mef")
_ONLY_READ = (".dft", ".gml", ".graphml", ".csv", ".tsv")
_FOR_PEOPLE = (".tex", ".html", ".md", ".svg", ".pdf", ".png", ".json", ".xlsx")


def write(system: System | DynamicFaultTree, path: Path, *, format: str | None = None) -> None:
    """Write a system with its values: as Open-PSA if the name ends in .xml, and else in the text format (.rel).

    Reading the file gives an equivalent system with the same components, values, gates and labels. A dynamic fault tree
    is written in the text format only.

    Parameters
    ----------
    system
        A System or a DynamicFaultTree.
    path
        The file to write. Its extension chooses the format.
    format
        "text" or "open-psa", which overrules the extension.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     sr.write("pump" & sr.parallel("a", "b"), path := pathlib.Path(folder, "plant.rel"))
    ...     print(path.read_text())
    symrel 1
    <BLANKLINE>
    system = pump & (a | b)
    <BLANKLINE>
    components = [pump, a, b]
    """
    file = read_path(path) if _is_model(system) else None
    suffix = file.suffix.lower() if file else ""
    if format is None and suffix in (*_ONLY_READ, *_FOR_PEOPLE):
        raise ModelError(f"A model is written as .rel (the text format) or .xml (Open-PSA), not as {suffix}.")
    write_atomically(path, written(system, format or ("open-psa" if suffix in _OPEN_PSA else "text")))


def _is_model(system: object) -> bool:
    return isinstance(system, System) or hasattr(type(system), "order_matters")


def written(system: System | DynamicFaultTree, format: str) -> str:
    if not _is_model(system):
        raise ModelError(f"Give a System and then a path, as in write(system, 'plant.rel'), not {shown(system)}.")
    require_choice("format", format, WRITTEN_FORMATS)
    if format == "text":
        from symrel.formats.text import as_text

        return as_text(system)
    if not isinstance(system, System):
        raise ModelError(
            "Open-PSA has no dynamic gates.", advice="Write a dynamic fault tree in the text format, .rel."
        )
    from symrel.formats.openpsa import as_open_psa

    return as_open_psa(system)
