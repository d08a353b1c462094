"""Starting from the user's own basis."""

from pathlib import Path

from multipro_engine.inspection.basis import Basis
from multipro_engine.model.names import Names
from multipro_engine.model.network import Network
from multipro_engine.settings import GiveBasis
from multipro_engine.support.errors import InputError
from multipro_engine.support.sparse import SparseArray
from multipro_engine.support.text import decimal


def basis_in(path: Path | str | None) -> GiveBasis | None:
    """What `Settings.of` takes. It refuses a basis that is not feasible, and says where."""

    def read(network: Network) -> SparseArray:
        from multipro_engine.formats.basis_table import read_basis

        status = read_basis(Path(str(path)), network)
        try:
            _check_feasible(Basis(network, status))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        return status

    return None if path is None else read


def _check_feasible(basis: Basis) -> None:
    network, values, name = basis.network, basis.values, Names(basis.network).variable
    limits, faults = network.variable_limit[values.indices], []
    for variable, value, limit in zip(values.indices.tolist(), values.entries, limits, strict=True):
        if value < 0:
            faults.append(f"{name(variable)} would be {decimal(value)}")
        elif value > limit + network.tolerances.flow:
            faults.append(f"{name(variable)} would be {decimal(value)}, over its {decimal(limit)}")
    if faults:
        raise InputError(f"this basis is not feasible: {'; '.join(faults[:3])}")
