"""Explaining a pivot: plain data first, then the pages that the app and `multipro explain` show."""

from multipro_traces.explain.explanation import Explanation
from multipro_traces.explain.forms import as_json, as_text

__all__ = ["Explanation", "as_json", "as_text"]
