"""Ctrl-C, a full disk and a wrong kind of file end a command plainly, and leave nothing behind."""

import os
import subprocess
import sys

import openpyxl
import pytest

from multipro_engine import Problem, Product, Section, Station
from multipro_engine.formats import write_problem

pytestmark = pytest.mark.skipif(os.name != "posix", reason="these need signals and file limits")

INTERRUPT_AT_IMPORT = """
class Interrupting:
    def find_spec(self, name, *_):
        if name == {module!r}:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise {raised}
sys.meta_path.insert(0, Interrupting())
"""
INTERRUPT_AT_CELL = """
from multipro_engine.formats import workbook_writer
cell, calls = workbook_writer._cell, itertools.count()
def interrupting(*given):
    if next(calls) == 200:
        signal.raise_signal(signal.SIGINT)
    return cell(*given)
workbook_writer._cell = interrupting
"""
FULL_DISK = "resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))"


def save_plan(preparation, folder):
    """The status and errors of a command that saves a workbook in an empty folder."""
    script = (
        "import itertools, resource, signal, sys\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"{preparation}\n"
        "from multipro_tui.cli import main; main()"
    )
    command = [sys.executable, "-B", "-c", script, "solve", "example1", "--out", "plan.xlsx"]
    environment = os.environ | {"TMPDIR": str(folder)}
    done = subprocess.run(command, capture_output=True, text=True, cwd=folder, env=environment)
    assert not list(folder.iterdir())
    return done.returncode, done.stderr


@pytest.mark.parametrize("module", ["typer", "numpy", "openpyxl"])
@pytest.mark.parametrize("raised", ["", "ImportError('the library failed to load')"])
def test_ctrl_c_while_loading_is_quiet(module, raised, tmp_path):
    preparation = INTERRUPT_AT_IMPORT.format(module=module, raised=raised)
    assert save_plan(preparation, tmp_path) == (130, "")


def test_ctrl_c_while_a_workbook_is_written_is_quiet(tmp_path):
    assert save_plan(INTERRUPT_AT_CELL, tmp_path) == (130, "")


@pytest.mark.parametrize("size", [100, 3000, 9000])
def test_a_full_disk_gives_one_line(size, tmp_path):
    status, errors = save_plan(FULL_DISK.format(size=size), tmp_path)
    assert (status, errors) == (2, "error: plan.xlsx: cannot be written: File too large\n")


@pytest.mark.parametrize("name", ["x.tex", "x.DOCX", "x.md", "x.parquet", "x.json", "x.xlxs"])
def test_a_kind_of_file_that_cannot_be_written_is_refused_before_the_solve(
    name, multipro, tmp_path
):
    status, output, errors = multipro("solve", "example1", "--out", name)
    assert (status, output) == (2, "") and f"{name}: tables cannot be saved as" in errors
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["plan.v2", "plan.2027", "plan.final", "there.old"])
def test_a_folder_may_have_a_dot_in_its_name(name, multipro, tmp_path):
    (tmp_path / "there.old").mkdir()
    assert multipro("solve", "example1", "--out", name)[0] == 0
    assert (tmp_path / name / "routes.csv").is_file()


def test_a_route_too_long_for_a_cell_goes_on_in_further_columns(multipro, tmp_path):
    names = [f"{number}{'x' * 1000}" for number in range(70)]
    sections = tuple(Section(str(n), names[n], names[n + 1], cost=1) for n in range(69))
    products = Product("far", names[0], names[-1], 5), Product("near", names[0], names[1], 5)
    write_problem(Problem("long", tuple(map(Station, names)), sections, products), "long")
    assert multipro("solve", "long", "--out", "plan.xlsx")[0] == 0
    header, far, near = openpyxl.load_workbook("plan.xlsx")["routes"].values
    parts = [place for place, heading in enumerate(header) if heading.startswith("route")]
    assert [header[place] for place in parts] == ["route", "route (part 2)", "route (part 3)"]
    assert "".join(far[place] for place in parts) == " → ".join(names)
    assert [near[place] for place in parts] == [" → ".join(names[:2]), None, None]
