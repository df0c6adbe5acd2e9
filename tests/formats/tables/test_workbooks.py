"""Excel and ODS workbooks, written by other libraries than the one that reads them."""

import struct
import zipfile
from fractions import Fraction

import openpyxl
import pytest
import sympy
from odf import opendocument, table, text

import symrel as sr

pytestmark = pytest.mark.filterwarnings("ignore::symrel.errors.Notice")
LINKS = [["Links of the plant"], [], ["From", "To", "Name"], [1, 2, "a"], [2, 3, "b"]]
DATA = [["Tag", "MTBF (h)"], ["a", 1.125], ["b", 0.1]]
LIVES = {"a": 1 - sympy.exp(-sr.t * 8 / 9), "b": 1 - sympy.exp(-10 * sr.t)}


class Percent(float):
    pass


class Shown(float):
    """A number whose format shows a unit."""

    def __new__(cls, value, unit):
        (own := super().__new__(cls, value)).__dict__["unit"] = unit
        return own


def excel(path, sheets, change=None):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for i, row in enumerate(rows, 1):
            for j, value in enumerate(row, 2):
                sheet.cell(i, j, value).number_format = "0.0%" if isinstance(value, Percent) else "General"
                if isinstance(value, Shown):
                    sheet.cell(i, j).number_format = f'#,##0.0\\ "{value.unit}"'
    if change:
        change(sheet)
    book.save(path)
    return path


def ods(path, sheets, repeats=1):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for values in rows:
            sheet.addElement(row := table.TableRow(numberrowsrepeated=repeats))
            for value in values or [""]:
                kind = {"valuetype": "percentage" if isinstance(value, Percent) else "float", "value": value}
                kind = kind if not isinstance(value, str) else {"valuetype": "string"} if value else {}
                row.addElement(cell := table.TableCell(numbercolumnsrepeated=repeats, **kind))
                if kind:
                    cell.addElement(text.P(text=f"{value} {value.unit}" if isinstance(value, Shown) else str(value)))
    book.save(str(path))
    return path


@pytest.fixture(params=[excel, ods])
def book(request, tmp_path):
    return lambda **sheets: request.param(tmp_path / f"{'-'.join(sheets)}.bin", sheets)


def test_a_model_with_its_data_and_other_sheets(book):
    with pytest.warns(UserWarning, match="not the other sheets: 'Cover'"):
        system = sr.read(book(Cover=[["Plant study"]], Links=LINKS, Data=DATA), terminals=[1, 3])
    assert system.equivalent(sr.series("a", "b")) and system.failure_probabilities == LIVES
    assert sr.read(book(Links=LINKS), data=book(Data=DATA)).failure_probabilities == LIVES


def test_a_sheet_is_chosen_where_several_hold_a_model(book):
    path = book(Links=LINKS, Cuts=[[1, 4], [2, 5], [1, 3, 5], [2, 3, 4]])
    with pytest.raises(sr.FormatError, match="Several sheets hold a model"):
        sr.read(path)
    assert sr.read(path, sheet="cuts").equivalent(sr.bridge())
    with pytest.raises(sr.FormatError, match="Did you mean 'Links'"):
        sr.read(path, sheet="Link")


def test_percentages_are_scaled_once(book):
    data = book(Data=[["Tag", "Reliability (%)"], ["a", Percent(0.995)], ["b", 0.5]])
    values = sr.read(book(Links=LINKS), data=data).failure_probabilities
    assert values == {"a": Fraction(1, 200), "b": Fraction(199, 200)}


def test_a_unit_in_a_number_format_counts(book):
    def values(heading, a, b):
        data = book(Data=[["Tag", heading], ["a", a], ["b", b]])
        return list(sr.read(book(Links=LINKS), data=data).failure_probabilities.values())

    assert values("MTBF", Shown(1.125, "years"), Shown(50, "h")) == [1 - sympy.exp(-sr.t / x) for x in (9855, 50)]
    assert values("rate", Shown(1, "FIT"), Shown(2, "FIT")) == [1 - sympy.exp(-x * sr.t / 10**9) for x in (1, 2)]
    assert values("q", Shown(0.5, "%"), Shown(0.5, "(est.)")) == [Fraction(1, 200), Fraction(1, 2)]


def test_an_error_names_the_sheet_and_the_row(book):
    with pytest.raises(sr.FormatError, match=r"sheet Data, line 4: .*must be a number"):
        sr.read(book(Links=LINKS, Data=[[], *DATA[:2], ["b", "ask"]]))


def test_allocation(book):
    rows = [["Subsystem", "Reliability", "Cost"], ["A", 0.9, 1.125], ["A", 0.8, 1], ["Total", "", 2.125]]
    found = sr.read_allocation(book(Cover=[["Study"]], Options=rows))
    assert list(found) == ["A"] and found["A"][0] == {"reliability": Fraction(9, 10), "cost": Fraction(9, 8)}


def test_merged_cells(tmp_path):
    rows = [["Plant"], ["From", "To", "Failure rate", "Unit"], ["s", "a", 2, "FIT"], [None, "b", 1]]
    path = excel(tmp_path / "m.xlsx", {"S": rows}, lambda s: list(map(s.merge_cells, ("B1:E1", "B3:B4", "E3:E4"))))
    assert sr.read(path).failure_probabilities["s", "b"] == 1 - sympy.exp(-sr.t / 10**9)


@pytest.mark.parametrize("cell", ["#REF!", "=A1"])
def test_errors_and_formulas_without_a_value_are_not_blanks(tmp_path, cell):
    with pytest.raises(sr.FormatError, match=r"line 2: .*spreadsheet's error"):
        sr.read(excel(tmp_path / "m.xlsx", {"S": [["cut sets"], ["a", cell]]}))


def test_workbooks_that_would_fill_the_memory(tmp_path):
    far = excel(tmp_path / "far.xlsx", {"S": LINKS}, lambda sheet: sheet.cell(10**6, 16000, 1))
    for path in (far, ods(tmp_path / "repeated.ods", {"S": LINKS}, 10**6)):
        with pytest.raises(sr.TooLargeError, match="cells"):
            sr.read(path)
    path = excel(tmp_path / "bomb.xlsx", {"S": LINKS})
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/more.xml", " " * 10**6)
    with sr.limits.override(file_size=10**5), pytest.raises(sr.TooLargeError, match="unpacked"):
        sr.read(path)
    path.write_bytes(path.read_bytes().replace(struct.pack("<I", 10**6), struct.pack("<I", 10)))
    with pytest.raises(sr.FormatError, match="damaged"):
        sr.read(path)
