import datetime
import re
import zipfile

import pytest
from openpyxl.styles import Font

from multipro_engine.formats import read_problem
from multipro_engine.formats.tables.cells import workbook
from multipro_engine.model import limits


@pytest.fixture
def save(tmp_path):
    def save(book, old=None, new=None):
        """`old` and `new` edit the first sheet's XML, for what openpyxl will not write."""
        path = tmp_path / "railway.xlsx"
        book.save(path)
        if old:
            with zipfile.ZipFile(path) as archive:
                parts = {name: archive.read(name) for name in archive.namelist()}
            sheet = "xl/worksheets/sheet1.xml"
            parts[sheet], count = re.subn(old.encode(), new.encode(), parts[sheet], count=1)
            assert count
            with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
                for name, part in parts.items():
                    archive.writestr(name, part)
        return path

    return save


def test_a_workbook_gives_the_clean_problem(book, save, content, clean):
    problem = read_problem(save(book))
    assert (problem.name, content(problem)) == ("railway", clean)


def test_an_untidy_workbook_gives_the_clean_problem(book, save, content, clean):
    book["sections"]["E2"] = " 2,5 "
    for sheet in book:
        sheet.insert_rows(1, 3)
        sheet.insert_cols(1)
        sheet["A1"], sheet["B1"], sheet["C1"] = "Plan", datetime.date(2024, 3, 1), "=TODAY()"
    book["sections"].title = " TRECHOS "
    book.create_sheet("Notes")["A1"] = "#REF!"
    book.create_sheet("Routes")
    warnings = []
    assert content(read_problem(save(book), warn=warnings.append)) == clean
    assert [warning.partition(", ")[2] for warning in warnings] == [
        "sheet Notes: unknown table, ignored"
    ]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("<v>1</v>", "<v>1.0</v>"),
        ("<v>1250</v>", "<f>50*25</f><v>1250</v>"),
        ('<c r="E3"', '<c r="D3" t="str"><f>""</f><v></v></c><c r="E3"'),
        ('<dimension ref="[^"]*"', '<dimension ref="A1:XFD1048576"'),
        ('<dimension ref="[^"]*"', '<dimension ref="A1:A1"'),
        ("</sheetData>", '<row r="1048576"><c r="XFD1048576"/></row></sheetData>'),
    ],
)
def test_saved_values_count_and_claimed_sizes_do_not(old, new, book, save, content, clean):
    assert content(read_problem(save(book, old, new))) == clean


def test_a_cell_merged_over_rows_counts_in_each(book, save):
    book["sections"].merge_cells("D2:D3")
    assert [s.capacity for s in read_problem(save(book)).sections] == [1250, 1250, 40]


@pytest.mark.parametrize(
    ("cell", "value", "message"),
    [
        ("D2", "=50*25", "'capacity': this formula has no saved value; open the workbook in"),
        ("D2", "#DIV/0!", "'capacity': the cell shows the error #DIV/0!"),
        ("D2", True, "'capacity': 'TRUE' is not a number"),
        ("A2", datetime.date(2024, 2, 1), "'id': the spreadsheet has made a date or time of this"),
    ],
)
def test_an_unreadable_cell_is_refused(cell, value, message, book, save, refusal):
    book["sections"][cell] = value
    assert refusal(save(book)).startswith(f"railway.xlsx, sheet sections, row 2, column {message}")


@pytest.mark.parametrize("heading", ["Capacity\r\n(t)", "Capacity_x000D_\nt/day", "Line\ncapacity"])
def test_a_wrapped_heading_is_read(heading, book, save, content, clean):
    book["sections"]["D1"] = heading
    assert content(read_problem(save(book))) == clean


@pytest.mark.parametrize("name", ["Jundiaí_x000D_\n", "_x0009_Jundiaí", "Jundiaí_x000a_"])
def test_an_escaped_space_makes_no_new_station(name, book, save, content, clean):
    book["sections"]["B3"] = name
    assert content(read_problem(save(book))) == clean


def test_strict_ooxml_is_read(book, save, content, clean):
    usual = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    path = save(book, usual, "http://purl.oclc.org/ooxml/spreadsheetml/main")
    assert content(read_problem(path)) == clean


def test_a_formula_saved_as_0_by_a_program_that_cannot_calculate_is_refused(book, save, refusal):
    assert "open the workbook" in refusal(save(book, "<v>2.5</v>", "<f>5/2</f><v>0</v>"))


@pytest.mark.parametrize("format", ["0.00%", '0.0%" of it";[Red]-0.0%'])
def test_a_percentage_is_refused(format, book, save, refusal):
    book["products"]["D3"].number_format = format
    assert "'3000%' is not a number" in refusal(save(book))


def test_a_merged_amount_and_a_hidden_row_are_doubts(book, save):
    book["wagons"].merge_cells("B2:B3")
    book["products"].row_dimensions[3].hidden = True
    assert [d.kind for d in read_problem(save(book)).doubts] == ["hidden-rows", "merged-cells"]


def test_a_struck_through_row_is_a_doubt(book, save):
    book["products"]["D3"].font = Font(strike=True)
    assert [d.kind for d in read_problem(save(book)).doubts] == ["struck-rows"]


@pytest.mark.parametrize(
    ("format", "is_doubt"),
    [
        ('0" kt"', True),
        ("0\\ \\k\\t", True),
        ('0" wagons"', True),
        ('0" t"', False),
        ('0," kt"', False),
    ],
)
def test_a_unit_in_a_number_format_is_a_doubt_if_it_matters(format, is_doubt, book, save):
    book["products"]["D3"].number_format = format
    assert [d.kind for d in read_problem(save(book)).doubts] == ["unknown-unit"] * is_doubt


@pytest.mark.parametrize("title", ["FLEETS", "Rolling stock", "Sheet3"])
def test_the_wagons_are_found_under_another_name(title, book, save, content, clean):
    book["wagons"].title = title
    assert content(read_problem(save(book))) == clean


@pytest.fixture
def ods(tmp_path):
    def save(capacity):
        """`capacity` holds the attributes of that cell."""

        def cell(text):
            if text == "?":
                return f"<table:table-cell {capacity}/>"
            return (
                f'<table:table-cell office:value-type="string"><text:p>{text}</text:p>'
                "</table:table-cell>"
            )

        sheets = {"sections": "from,to,capacity,cost A,B,?,4", "products": "from,to,tonnes A,B,9"}
        body = "".join(
            f'<table:table table:name="{name}">'
            + "".join(
                f"<table:table-row>{''.join(map(cell, row.split(',')))}</table:table-row>"
                for row in rows.split()
            )
            + "</table:table>"
            for name, rows in sheets.items()
        )
        with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
            archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
            archive.writestr("content.xml", f"<office:spreadsheet>{body}</office:spreadsheet>")
        return tmp_path / "a.ods"

    return save


def test_an_ods_workbook_is_read(ods, outcome):
    assert outcome(ods('office:value-type="float" office:value="5"')) == (5, 20)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ('office:value-type="percentage" office:value="0.5"', "'50%' is not a number"),
        ('table:formula="of:=1+1"', "this formula has no saved value"),
        ('office:value-type="string" calcext:value-type="error"', "the cell shows the error"),
    ],
)
def test_an_unreadable_ods_cell_is_refused(cell, cause, ods, refusal):
    assert f"row 2, column 'capacity': {cause}" in refusal(ods(cell))


def test_a_damaged_workbook_is_refused(book, save, refusal):
    message = "railway.xlsx: this is not an .xlsx workbook, or it is damaged"
    assert refusal(save(book, "</sheetData>", "")) == message
    assert refusal(save(book, "<worksheet", '<!DOCTYPE a [<!ENTITY b "c">]><worksheet')) == message
    path = save(book)
    path.write_bytes(path.read_bytes()[:-100])
    assert refusal(path) == message


def test_an_unexpected_error_is_not_called_damage(book, save, refusal, monkeypatch):
    monkeypatch.setattr(workbook, "CalamineWorkbook", object)
    message = refusal(save(book))
    assert "AttributeError" in message and "from_filelike" in message and "damaged" not in message


def test_a_workbook_that_unpacks_too_far_is_refused(book, save, refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100_000)
    message = refusal(save(book, "<sheetData>", "<sheetData>" + " " * 200_000))
    assert "bytes, once unpacked, is over the limit of 100,000" in message


def test_a_few_far_cells_cannot_claim_a_huge_sheet(book, save, refusal):
    for row in range(10, 3010):
        book["sections"].cell(row, 16_384, 1)
    assert "cells is over the limit of 40,000,000" in refusal(save(book))
