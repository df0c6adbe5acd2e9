"""Excel and OpenDocument workbooks, as one table for each sheet.

calamine reads the cells. It keeps a sheet as one dense block, and drops errors and number formats, so the XML is
surveyed first: for the extent of each sheet, and for those cells.
"""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from itertools import product
from typing import Any

from symrel import limits
from symrel.algebra import THOUSANDS_OR_DECIMALS
from symrel.errors import FormatError, SymrelError
from symrel.formats.decoding import tidied
from symrel.formats.tables.cells import Numeric, Row, Table
from symrel.formats.tables.units import parse_unit

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_BYTES_PER_CELL = 10  # the limit on a file's size also bounds the cells, at what one takes in a CSV file
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_REFERENCE = re.compile(r"\$?([A-Za-z]{1,7})\$?(\d{1,10})")
_LITERAL_SUFFIX = re.compile(r'(?:General|[#0?,.]*[#0?](?:[Ee][-+]0+)?)((?:"[^"]*"|\\.| )+)(?:[;_]|$)')
_SHOWN_SUFFIX = re.compile(r"[-+]?\d(?:[\d.,\s]*\d)?+(?:[Ee][-+]?\d+)?+\s*+(\D.*)")
Place = tuple[int, int]


@dataclass
class _Survey:
    height: int = 0
    width: int = 0
    errors: dict[Place, str] = field(default_factory=dict)
    percentages: set[Place] = field(default_factory=set)
    units: dict[Place, str] = field(default_factory=dict)  # that a cell's format shows after its number
    merged: list[tuple[Place, Place]] = field(default_factory=list)

    def reach(self, height: int, width: int) -> None:
        if height > self.height or width > self.width:
            self.height, self.width = max(height, self.height), max(width, self.width)
            _check_cells(self.height * self.width)


def _check_cells(count: int) -> None:
    what = f"A block of {count:,} cells, at {_BYTES_PER_CELL} bytes each,"
    limits.check("file_size", count * _BYTES_PER_CELL, what, "Delete any stray cell far from the table.")


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND))


def read_workbook(content: bytes, file: str) -> dict[str, tuple[Table, bool]]:
    """Each sheet that holds something, by its name, and whether it is visible."""
    import python_calamine as calamine
    from lxml import etree

    try:
        surveys = _surveys(content, file) if content.startswith(_ZIP) else None
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        found = {}
        for about in book.sheets_metadata:
            if about.typ == calamine.SheetTypeEnum.WorkSheet:
                sheet = book.get_sheet_by_name(about.name)
                survey = _Survey(merged=sheet.merged_cell_ranges or []) if surveys is None else surveys[about.name]
                if rows := _rows(sheet.to_python(skip_empty_area=False), survey):
                    found[about.name] = rows, about.visible == calamine.SheetVisibleEnum.Visible
    except SymrelError:
        raise
    except calamine.PasswordError:
        raise FormatError("The workbook has a password. Save it without one.", file) from None
    except BaseException as error:
        damaged = (calamine.CalamineError, zipfile.BadZipFile, zlib.error, etree.LxmlError, EOFError, OSError)
        is_panic = type(error).__name__ == "PanicException"  # Rust's, which cannot be imported
        if not is_panic and not isinstance(error, (*damaged, LookupError, ValueError, RuntimeError)):
            raise
        message = "This is a damaged workbook, or another kind of document. Save the sheet as .xlsx, .ods or CSV."
        raise FormatError(message, file) from None
    if not found:
        raise FormatError("The workbook is empty.", file)
    tables = {}
    for name, (rows, visible) in found.items():
        label = f"{file}, sheet {name}" if len(found) > 1 else file
        comments = [row for row in rows if row.cells[0].startswith("# ")]
        if surveys is None and (odd := next((row for row in rows if "%" in "".join(row.cells)), None)):
            raise FormatError(
                "The percentages of an .xls file cannot be determined. Save it as .xlsx.", label, odd.line
            )
        body = [row for row in rows if not row.cells[0].startswith("# ")]
        tables[name] = Table(label, body, comments, sheet=name), visible
    return tables


def _rows(values: list[list[Any]], survey: _Survey) -> list[Row]:
    cells = [[_text(value) if value != "" else "" for value in row] for row in values]
    for row, column in survey.percentages:
        if isinstance(number := cells[row][column], Numeric):
            cells[row][column] = f"{Decimal(number).scaleb(2):f}%"
    for (row, column), unit in survey.units.items():
        if isinstance(number := cells[row][column], Numeric):
            cells[row][column] = Numeric(f"{number}{'0' * bool(THOUSANDS_OR_DECIMALS.fullmatch(number))} {unit}")
    for (row, column), text in survey.errors.items():
        cells += [[] for _ in range(row + 1 - len(cells))]
        cells[row] += [""] * (column + 1 - len(cells[row]))
        cells[row][column] = text
    filled = [any(row) for row in cells]
    left = sum(map(len, cells))
    for (top, column), (bottom, _) in survey.merged:  # a merged cell holds for each of its rows
        if top < len(cells) and column < len(cells[top]):
            for below in range(top + 1, min(bottom + 1, len(cells), top + 1 + max(left, 0))):
                left -= 1  # ranges that overlap would take quadratic time
                if filled[below] and column < len(cells[below]):
                    cells[below][column] = cells[top][column]
    margin = min((next(i for i, cell in enumerate(row) if cell) for row in cells if any(row)), default=0)
    for texts in cells:
        while texts and not texts[-1]:
            texts.pop()
    return [Row(line, tuple(texts[margin:])) for line, texts in enumerate(cells, 1) if texts]


def _text(value: Any) -> str:
    if isinstance(value, str):
        return " ".join(tidied(value).split("\n")).strip()
    if isinstance(value, float):
        return Numeric(repr(value).removesuffix(".0"))
    return Numeric(value) if type(value) is int else str(value)


def _surveys(content: bytes, file: str) -> dict[str, _Survey]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = set(archive.namelist())
        limits.check("file_size", sum(item.file_size for item in archive.infolist()), "The unpacked workbook")
        if "xl/workbook.xml" not in names and "content.xml" not in names:
            message = "This is a zip archive, but not an .xlsx or .ods workbook. Unpack it, or save the sheet as .xlsx."
            raise FormatError(message, file)
        for item in archive.infolist():
            # zipfile stops at the declared size, and calamine does not. With one byte more, a false size fails.
            item.file_size += 1
            with archive.open(item) as stream:
                while stream.read(1 << 20):
                    pass
                if stream.tell() >= item.file_size:
                    raise zipfile.BadZipFile
        found = _excel(archive) if "xl/workbook.xml" in names else _open_document(archive)
    _check_cells(sum(survey.height * survey.width for survey in found.values()))
    return found


def _elements(archive: zipfile.ZipFile, part: str, *tags: str) -> Iterator[Any]:
    from lxml import etree

    with archive.open(part) as stream:
        for _, element in etree.iterparse(stream, tag=tags, resolve_entities=False):
            yield element
            element.clear()


def _place(reference: str) -> Place:
    if not (match := _REFERENCE.fullmatch(reference)):
        raise ValueError(reference)
    column = 0
    for letter in match[1].upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(match[2]) - 1, column - 1


@lru_cache(maxsize=256)
def _unit_in(suffix: str) -> str:
    """The unit of time, or the % sign, that is shown after a number, if any."""
    unit = parse_unit(suffix := suffix.strip()) if suffix.strip() else None
    return suffix if suffix == "%" or (unit and unit.time) else ""


def _styles(archive: zipfile.ZipFile) -> tuple[set[str], dict[str, str]]:
    """The styles that multiply by 100, and those that show a unit, as in 0 "years"."""
    scaling, units, formats = {"9", "10"}, dict[str, str](), dict[str, str]()
    if "xl/styles.xml" in archive.namelist():
        for element in _elements(archive, "xl/styles.xml", "{*}numFmt", "{*}cellXfs"):
            code = element.get("formatCode", "")[:255]
            if "%" in re.sub(r'"[^"]*"|[\\_*].', "", code):  # a quoted % scales nothing
                scaling.add(element.get("numFmtId"))
            elif found := _LITERAL_SUFFIX.match(code):
                units[element.get("numFmtId")] = _unit_in(re.sub(r'["\\]', "", found[1]))
            formats |= {str(i): style.get("numFmtId") for i, style in enumerate(element)}
    percent = {style for style, own in formats.items() if own in scaling}
    return percent, {style: units[own] for style, own in formats.items() if units.get(own)}


def _excel(archive: zipfile.ZipFile) -> dict[str, _Survey]:
    relations = _elements(archive, "xl/_rels/workbook.xml.rels", "{*}Relationship")
    parts = {item.get("Id"): posixpath.join("/xl", item.get("Target", "")) for item in relations}
    (percent, units), found = _styles(archive), {}
    for sheet in _elements(archive, "xl/workbook.xml", "{*}sheet"):
        relation = next((value for key, value in sheet.attrib.items() if key.endswith("}id")), None)
        part = posixpath.normpath(parts.pop(relation)).lstrip("/")
        parts = {key: other for key, other in parts.items() if posixpath.normpath(other).lstrip("/") != part}
        survey = found[sheet.get("name")] = _Survey()
        row = -1
        for element in _elements(archive, part, "{*}row", "{*}mergeCell"):
            if corners := element.get("ref"):
                survey.merged.append((_place(corners.split(":")[0]), _place(corners.split(":")[-1])))
                continue
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                place = _place(reference) if (reference := cell.get("r")) else (row, column + 1)
                column = place[1]
                if not len(cell):
                    continue
                survey.reach(place[0] + 1, column + 1)
                kind = cell.get("t", "n")
                if kind == "e":
                    survey.errors[place] = cell.findtext("{*}v") or "#N/A"
                elif kind == "n" and cell[0].tag.endswith("}f") and not cell.findtext("{*}v"):
                    survey.errors[place] = f"#UNCALCULATED ={cell[0].text or ''}"
                elif percent and kind == "n" and cell.get("s", "0") in percent and cell.findtext("{*}v"):
                    survey.percentages.add(place)
                elif units and kind == "n" and cell.get("s", "0") in units and cell.findtext("{*}v"):
                    survey.units[place] = units[cell.get("s", "0")]
    return found


def _open_document(archive: zipfile.ZipFile) -> dict[str, _Survey]:
    found, survey, row = {}, _Survey(), 0
    for element in _elements(archive, "content.xml", f"{_TABLE}table-row", f"{_TABLE}table"):
        if element.tag == f"{_TABLE}table":
            found[element.get(f"{_TABLE}name")], survey, row = survey, _Survey(), 0
            continue
        rows, column = int(element.get(f"{_TABLE}number-rows-repeated", 1)), 0
        for cell in element:
            columns, kind = int(cell.get(f"{_TABLE}number-columns-repeated", 1)), cell.get(f"{_OFFICE}value-type")
            if kind or len(cell) or cell.get(f"{_TABLE}formula") or cell.get(f"{_OFFICE}value"):
                survey.reach(row + rows, column + columns)
                is_error = "error" in cell.attrib.values() or (
                    not kind and cell.get(f"{_TABLE}formula") and not len(cell)
                )
                if is_error or kind == "percentage":
                    places = [(row + i, column + j) for i in range(rows) for j in range(columns)]
                    text = "".join(cell.itertext()).strip()
                    survey.errors |= dict.fromkeys(places if is_error else (), f"#{text.lstrip('#') or 'UNCALCULATED'}")
                    survey.percentages.update(() if is_error else places)
                elif kind == "float" and (shown := _SHOWN_SUFFIX.fullmatch("".join(cell.itertext()).strip()[:100])):
                    unit = _unit_in(shown[1])
                    repeated = product(range(row, row + rows), range(column, column + columns)) if unit else ()
                    survey.units |= dict.fromkeys(repeated, unit)
                if (spanned := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                    survey.merged.append(((row, column), (row + spanned - 1, column)))
            column += columns
        row += rows
    return found
