import gzip
import zipfile

import pytest

from multipro_engine.formats.tables.cells import grid
from multipro_engine.model import limits


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xls", b"\xd0\xcf\x11\xe0", "this is not an .xls workbook, or it is damaged"),
        ("a.numbers", b"PK\x03\x04", ".numbers files cannot be read; save it from your"),
        ("a.ods", b"PK\x03\x04", "this is not an .ods workbook, or it is damaged"),
        ("a.xlsx", b"\xd0\xcf\x11\xe0", "this is not an .xlsx workbook, or it is damaged or pass"),
        ("a.xlsx", b"from,to", "this is not an .xlsx workbook"),
        ("a.mptrace", b"", "this is a trace, not a problem"),
        ("a", b" \n", "the file is empty"),
        ("a.md", b"# Notes", "this is not a problem that Multipro can read; it takes a folder"),
        ("a.gz", gzip.compress(b"3 2 1", mtime=0)[:-6], "the gzip file is damaged or cut short"),
    ],
)
def test_a_file_of_another_kind_is_refused(name, content, message, tmp_path, refusal):
    (tmp_path / name).write_bytes(content)
    assert refusal(tmp_path / name).startswith(f"{name}: {message}")


def test_a_zipped_folder_is_refused(tmp_path, refusal):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("sections.csv", "from,to")
    assert "unpack it if it is an archive" in refusal(tmp_path / "a.zip")


def test_a_missing_path_gets_the_nearest_name(tables, save_folder, refusal):
    path = save_folder(tables).with_name("railwya")
    assert refusal(path) == "railwya: there is no such file or folder; did you mean 'railway'?"


def test_a_folder_without_tables_points_at_its_workbook(save_folder, refusal):
    assert refusal(save_folder({"march.xlsx": ""})) == (
        "railway: no sections.csv or products.csv is in this folder; "
        "to read a workbook, name it: march.xlsx"
    )


def test_a_table_that_is_not_a_file_is_refused(tables, save_folder, refusal):
    folder = save_folder(tables)
    (folder / "stations.csv").mkdir()
    assert refusal(folder) == "stations.csv: cannot be read: it is not an ordinary file"


def test_a_file_over_the_limit_is_refused_unread(tmp_path, refusal):
    with (tmp_path / "big").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    assert refusal(tmp_path / "big") == "big: 268,435,457 bytes is over the limit of 268,435,456"


def test_a_gzip_that_unpacks_too_far_is_refused(tmp_path, refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10_000)
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"1 " * 6000))
    assert refusal(tmp_path / "a.gz") == "a.gz: it unpacks to more than the limit of 10,000 bytes"


@pytest.mark.parametrize(
    ("module", "limit", "message"),
    [
        (limits, "MAX_STATIONS", "sections.csv: 3 stations is over the limit of 2"),
        (limits, "MAX_VARIABLES", "costs.csv: 3 costs is over the limit of 2"),
        (limits, "MAX_PRODUCTS", "products.csv: it has more rows than the limit of 2"),
        (grid, "MAX_ROWS", "sections.csv: it has more rows than the limit of 2"),
    ],
)
def test_tables_over_a_limit_are_refused(
    module, limit, message, tables, save_folder, refusal, monkeypatch
):
    monkeypatch.setattr(module, limit, 2)
    tables["products"] += "salt,007,Jundiaí,5,box\n"
    assert message in refusal(save_folder(tables))
