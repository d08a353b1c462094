"""A whole explanation as text or as JSON, as `multipro explain` prints it."""

from dataclasses import is_dataclass
from typing import Any

import numpy as np

from multipro_engine.model.cost import Cost
from multipro_engine.model.names import Names
from multipro_engine.support.sparse import LazyArray
from multipro_engine.support.text import tidy
from multipro_traces.explain.basis_page import basis_page
from multipro_traces.explain.explanation import Explanation
from multipro_traces.explain.narration import narrate
from multipro_traces.explain.optimal_page import check_optimality, optimal_page
from multipro_traces.explain.ratio_page import ratio_page
from multipro_traces.explain.terms import VariableNumber, conventions
from multipro_traces.explain.trees_page import trees_page
from multipro_traces.explain.why_page import why_page
from multipro_traces.explain.working import Working
from multipro_traces.explain.working_page import PARTS, working_page
from multipro_traces.explain.worksheet import MANY
from multipro_traces.text.layout import GAP, Page, Paragraph, Span, lay_out, plain


def pages_of(told: Explanation, in_full: bool = False) -> dict[str, Page]:
    """By their panes' names. `in_full` unfolds long lists and large trees."""
    pages = {
        "Why": why_page(told, in_full),
        "Ratio": ratio_page(told, in_full),
        "Trees": trees_page(told, None, in_full),
        "Basis": basis_page(told, in_full),
        "Working": working_page(told, in_full),
    }
    if told.trace.is_optimal_at(told.number):
        pages["The end"] = optimal_page(told.replay, in_full)
    return pages


def as_text(told: Explanation, width: int = 80, in_full: bool = False) -> str:
    """`in_full` unfolds long lists and large trees."""
    page: Page = [Paragraph(Span(told.heading, "strong")), GAP, Paragraph(narrate(told))]
    for name, part in (pages_of(told, in_full) | {"Notes": conventions(told.network)}).items():
        page += [GAP, Paragraph(f"── {name} ".ljust(width, "─")), *part]
    return lay_out(page, width).text


def as_json(told: Explanation) -> dict[str, Any]:
    """The pivot's entry in the log, with the data behind each page. Unlimited is null.

    So are Q and Q⁻¹, where a pool makes them too large to write out.
    """
    (before, after), working = told.couplings, Working(told, in_full=True)
    parts = {
        "why": told.choice,
        "ratio": told.ratio,
        "edits": told.edits,
        "tree": told.tree,
        "basis": {"before": before, "after": after},
        "working": {part: getattr(working, part) for part in PARTS},
        "optimality": check_optimality(told.replay, MANY)
        if told.trace.is_optimal_at(told.number)
        else None,
    }
    narration = plain(narrate(told)).replace("\xa0", " ")
    described: dict[str, Any] = _plain_data(parts, told.names)
    return told.trace.log_entry(told.number) | {"narration": narration} | described


def _plain_data(value: Any, names: Names) -> Any:
    if isinstance(value, VariableNumber):
        return names.variable_json(int(value)) | {"name": names.variable(value)}
    if isinstance(value, LazyArray):
        return None
    if isinstance(value, Cost):
        value = value._asdict()
    elif isinstance(value, np.ndarray):
        value = value.tolist()
    elif is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict):
        return {key: _plain_data(part, names) for key, part in value.items()}
    if isinstance(value, list):
        return [_plain_data(part, names) for part in value]
    if isinstance(value, float):
        return tidy(value if abs(value) > 1e-11 else 0.0)
    return value
