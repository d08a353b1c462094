"""Studies: many changes to one problem, each solved from its optimum. Begin with `study.py`."""
