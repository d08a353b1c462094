import re

import openpyxl
import pytest

from multipro_engine import solve
from multipro_engine.analysis.doubts import doubts_about
from multipro_engine.formats import read_problem
from multipro_engine.support.errors import InputError


@pytest.fixture
def tables():
    """A clean problem, as the text of each CSV file."""
    return {
        "sections": (
            "id,from,to,capacity,cost,direction\n"
            "1,São Paulo,Jundiaí,1250,2.5,both\n"
            "2,Jundiaí,007,,3,shared\n"
            "3,São Paulo,007,40,9,one-way\n"
        ),
        "products": (
            "id,origin,destination,tonnes,wagon\n"
            "café,São Paulo,007,1500.5,hopper|box\n"
            "ore,007,Jundiaí,30,box\n"
        ),
        "wagons": "id,count,payload\nhopper,20,50\nbox,4,25\n",
        "costs": "section,ore\n2,4\n",
        "limits": "product,section,max\ncafé,3,0\n",
    }


@pytest.fixture
def save_folder(tmp_path):
    def save(files, name="railway", encoding="utf-8"):
        folder = tmp_path / name
        folder.mkdir()
        for table, text in files.items():
            content = text if isinstance(text, bytes) else text.encode(encoding)
            (folder / (table if "." in table else f"{table}.csv")).write_bytes(content)
        return folder

    return save


@pytest.fixture
def folder(save_folder):
    """Saves tables in which a bar ends a row.

    Unless they say otherwise, 400 t go from Alder to Cove over a section of 500 t at a cost of 4.
    """
    plain = {
        "sections": "from,to,capacity,cost|Alder,Cove,500,4",
        "products": "origin,destination,tonnes|Alder,Cove,400",
    }

    def save(encoding="utf-8", **files):
        texts = {name: text.replace("|", "\n") for name, text in (plain | files).items() if text}
        return save_folder(texts, encoding=encoding)

    return save


@pytest.fixture
def sheets(tmp_path):
    """Saves a workbook whose sheets are written as `folder` takes tables."""

    def cell(text):
        return float(text) if re.fullmatch(r"-?\d+(\.\d+)?", text) else text or None

    def save(change=lambda book: None, **texts):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, text in texts.items():
            sheet = book.create_sheet(name)
            for line in text.split("|"):
                sheet.append([cell(text) for text in line.split(",")])
        change(book)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


@pytest.fixture
def book(tables):
    """The clean problem as a workbook, with numbers where a person would have typed them."""

    def cell(text):
        return float(text) if text[:1].isdigit() and text != "007" else text or None

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in tables.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append([cell(text) for text in line.split(",")])
    return book


@pytest.fixture
def content():
    """Everything in a problem but its name, in a form that can be compared."""

    def of(problem):
        arrays = [{k: v.tolist() for k, v in d.items()} for d in (problem.costs, problem.limits)]
        parts = ("stations", "sections", "products", "wagons", "bundles", "locomotives")
        return [*(getattr(problem, part) for part in parts), problem.hours, problem.trains, *arrays]

    return of


@pytest.fixture
def clean(tables, save_folder, content):
    return content(read_problem(save_folder(tables, "clean")))


@pytest.fixture
def refusal(tmp_path):
    """The message with which a path is refused, without the folders that lead to the file."""

    def of(path, **options):
        with pytest.raises(InputError) as raised:
            read_problem(path, **options)
        message = str(raised.value)
        return message.replace(f"{tmp_path}/railway/", "").replace(f"{tmp_path}/", "")

    return of


@pytest.fixture
def outcome():
    """The tonnes shipped, their cost, and the kinds of the doubts."""

    def of(path):
        problem = read_problem(path)
        plan = solve(problem, method="highs").plan
        kinds = sorted(doubt.kind for doubt in doubts_about(problem, plan))
        return round(plan.shipped, 4), round(plan.cost, 4), *kinds

    return of
