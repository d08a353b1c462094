import pytest

from multipro_engine.methods import precise


@pytest.fixture
def no_refinement(monkeypatch):
    """Refinement would make up for a method's own faults."""
    monkeypatch.setattr(precise, "MAX_REFINED_COLUMNS", 0)
