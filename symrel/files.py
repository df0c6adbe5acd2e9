"""Writing a file so that a failure never damages the one that was there."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from symrel.errors import ModelError, shown


def read_path(path: object) -> Path:
    text = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(text, str) or not text or "\0" in text:
        raise ModelError(f"The path must be the name of a file, as text or a Path, not {shown(path)}.")
    return Path(os.path.expanduser(text))


def read_suffix(path: object, known: Collection[str]) -> str:
    """The suffix that chooses a file's format, in lower case and with its dot."""
    file = read_path(path)
    if file.suffix.lower() not in known:
        cause = f"The format follows the file's name, so {shown(file.name)} must end in {', '.join(known)}."
        by_latex = file.suffix.lower() == ".pdf" and ".tex" in known
        raise ModelError(cause, advice="For a PDF, write the .tex file and run pdflatex on it." * by_latex)
    return file.suffix.lower()


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write beside the file, then put the copy in its place. Text is UTF-8; links and permissions are kept."""
    given = read_path(path)
    try:
        data = content.encode() if isinstance(content, str) else content
    except UnicodeEncodeError as error:
        raise ModelError(f"Cannot write {given}: {error.object[error.start]!r} is not a character.") from None
    try:
        if given.is_char_device() or given.is_fifo():  # a pipe is to be fed, never replaced
            given.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(given)), data)
    except FileNotFoundError:
        raise ModelError(
            f"Cannot write {given}: the folder {given.parent} does not exist.", advice="Create it first."
        ) from None
    except OSError as error:
        raise ModelError(f"Cannot write {given}: {error.strerror or error}.") from None


def _replace(target: Path, data: bytes) -> None:
    if target.is_dir():
        raise OSError("It is a folder. Give the name of a file")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError("It is read-only")
    draft = target.with_name(f".symrel-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        with suppress(OSError):
            draft.unlink()
