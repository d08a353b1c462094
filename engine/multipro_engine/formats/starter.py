"""The small problem that `multipro new` hands over for editing."""

from pathlib import Path

from multipro_engine.formats.writing import write_problem
from multipro_engine.model import Problem, Product, Section, Station, Wagon


def write_starter(path: Path | str) -> None:
    """Write a railway with a single track, a bottleneck and a choice of wagons."""
    stations = (
        Station("MIN", "Iron Mine", 0, 40),
        Station("FAR", "Farmland", 0, 0),
        Station("JUN", "Junction", 40, 20),
        Station("CIT", "City", 70, 0),
        Station("POR", "Port", 100, 20),
    )
    sections = (
        Section("1", "MIN", "JUN", 500, 4),
        Section("2", "FAR", "JUN", 300, 3),
        Section("3", "JUN", "POR", 450, 5, "shared"),
        Section("4", "JUN", "CIT", 250, 4),
        Section("5", "CIT", "POR", 200, 3),
    )
    products = (
        Product("ore", "MIN", "POR", 400, ("hopper",), revenue=15),
        Product("grain", "FAR", "POR", 200, ("hopper", "box"), revenue=20),
        Product("fertiliser", "POR", "FAR", 80, ("box",), revenue=25),
        Product("flour", "FAR", "CIT", 60, ("box",), revenue=18),
    )
    wagons = (Wagon("hopper", 500, 50), Wagon("box", 200, 40))
    write_problem(Problem("starter", stations, sections, products, wagons), path)
