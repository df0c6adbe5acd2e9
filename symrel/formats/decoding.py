"""From a path to text, however the file was saved. Every reader starts here."""

from __future__ import annotations

import codecs
import os
import re
import stat
import unicodedata
from os import PathLike

from symrel import limits
from symrel.errors import FormatError, ModelError, shown, suggestion
from symrel.formats.notices import notify

Path = str | PathLike[str]
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive, where text is needed",
    b"\xd0\xcf\x11\xe0": "an Office document, where text is needed",
    b"\x1f\x8b": "compressed with gzip. Unpack it",
    b"%PDF-": "a PDF document. Save the model as plain text",
    b"{\\rtf": "rich text. Save it as plain text",
}
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}?encoding\s*=\s*[\"']([\w.-]+)")
_ADVICE = "Save it as UTF-8, or name its encoding, as in encoding='cp1251' or --encoding cp1251."


def file_name(path: Path) -> str:
    if not isinstance(path, str | PathLike):
        raise ModelError(f"A file is given by its path, not as {shown(path)}.")
    return os.path.expanduser(os.fsdecode(path))


def read_bytes(file: str) -> bytes:
    pieces, size = [], 0
    try:
        with open(file, "rb") as stream:
            status = os.fstat(stream.fileno())
            limits.check("file_size", status.st_size, f"The size of {file}")
            while piece := stream.read(-1 if stat.S_ISREG(status.st_mode) else 1 << 20):  # a pipe has no size
                pieces.append(piece)
                limits.check("file_size", size := size + len(piece), f"The size of {file}")
    except FileNotFoundError:
        raise FormatError(f"There is no such file. {_near(file)}".strip(), file) from None
    except (OSError, ValueError) as error:
        raise FormatError(f"The file cannot be read: {getattr(error, 'strerror', error)}.", file) from None
    return b"".join(pieces)


def _near(file: str) -> str:
    try:
        advice = suggestion(os.path.basename(file), os.listdir(os.path.dirname(file) or "."))
    except OSError:
        return ""
    return advice if advice.startswith("Did") else ""


def read_text(path: Path, encoding: str | None = None) -> str:
    """Return a file's text, with plain line ends and composed accents."""
    file = file_name(path)
    return decode(read_bytes(file), file, encoding)


def decode(content: bytes, file: str, encoding: str | None = None) -> str:
    """What the file marks comes first, then UTF-8, then ``encoding``; else Windows-1252, with a notice."""
    for start, kind in _NOT_TEXT.items():
        if content.startswith(start):
            raise FormatError(f"This is {kind}.", file)
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None) or _wide(content)
    if marked:
        text = _decoded(content, marked, file)
    else:
        try:
            text = content.decode("utf-8")
        except UnicodeDecodeError as error:
            text = _legacy(content, file, encoding, content.count(b"\n", 0, error.start) + 1)
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text) if "\r" * 3 not in text else re.sub(r"\r\n?", "\n", text)
    text = text.rstrip("\x1a\0")  # the end marks of old editors
    if "\0" in text:
        raise FormatError("This is not a text file.", file, text.count("\n", 0, text.index("\0")) + 1)
    if "\x1b" in text:  # colours, in text copied from a terminal
        text = re.sub(r"\x1b\[[0-9;]*m", "", text)
    return tidied(text)


def tidied(text: str) -> str:
    """With plain spaces and line ends, and composed accents."""
    if text.isascii():
        return text
    text = text.replace("\xa0", " ").replace("\u202f", " ")
    return unicodedata.normalize("NFC", re.sub("[\u2028\u2029\x85]", "\n", re.sub("[\ufeff\u200b]", "", text)))


def _wide(content: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero half of its digits and punctuation."""
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) <= min(len(content), 2000) // 10 or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decoded(content: bytes, encoding: str, file: str) -> str:
    try:
        return content.decode(encoding)
    except LookupError:
        raise FormatError(f"There is no encoding called {shown(encoding)}.", file, advice=f"{_ADVICE}") from None
    except ValueError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise FormatError(f"The file is not valid {encoding}.", file, line, advice=f"{_ADVICE}") from None


def _legacy(content: bytes, file: str, encoding: str | None, line: int) -> str:
    declared = _DECLARED.match(content)
    if not encoding and declared and not declared[1].lower().startswith(b"utf"):
        encoding = declared[1].decode()
    if encoding:
        return _decoded(content, encoding, file)
    # Western text has single accented letters. Runs of them are another script, which no byte identifies.
    if re.search(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\x9f\xa1-\xff]{4}", content):
        raise FormatError(
            "The file is not UTF-8, and its code page cannot be determined.", file, line, advice=f"{_ADVICE}"
        )
    if re.search(rb"[\xc2-\xc5][\x80-\xbf]|\xe2\x80", content):
        raise FormatError("The file is partly UTF-8, but this line is not.", file, line, advice=f"{_ADVICE}")
    text = content.decode("cp1252")
    example = re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text)
    notify(
        f"The file is not UTF-8, so it was read as Windows-1252, which gives {shown(example and example[0])}. "
        "If that is wrong, name its encoding with encoding= or --encoding.",
        file,
        line,
    )
    return text
