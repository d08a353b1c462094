"""Files in and out: planners' tables, published instances, results and the linear program."""

from multipro_engine.formats.export import export_lp
from multipro_engine.formats.reading import read_problem
from multipro_engine.formats.sheets import Sheet
from multipro_engine.formats.starter import write_starter
from multipro_engine.formats.writing import write_problem, write_results

__all__ = ["Sheet", "export_lp", "read_problem", "write_problem", "write_results", "write_starter"]
