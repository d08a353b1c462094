"""Write docs/cases.md from the gallery's real traces: .venv/bin/python scripts/write_cases.py"""

from collections.abc import Sequence
from pathlib import Path

from multipro_engine import read_problem
from multipro_engine.model.cost import in_m
from multipro_engine.pivots import CASES
from multipro_engine.settings import Settings
from multipro_engine.support.text import decimal
from multipro_fixtures import bundled
from multipro_traces.explain import Explanation
from multipro_traces.explain.basis_page import basis_page
from multipro_traces.explain.trees_page import trees_page
from multipro_traces.recording import trace_of
from multipro_traces.replay import Replay
from multipro_traces.text.layout import Page, lay_out
from multipro_traces.tools.gallery import Exhibit, gallery
from multipro_traces.trace import Trace

WIDTH = 88
OPENING = """# The eight restructure cases

Every pivot is one of eight cases, by what enters and what leaves. Each case has a bundled problem
of the same name, small enough to work by hand. `multipro open promote` steps through one, and
`multipro cases promote` prints its pivot with the prices and the ratio test.

`scripts/write_cases.py` writes this page from the problems' traces in thesis mode.
"""
LEGEND = """\
In a tree, ← or ↑ is an arc from a station to its parent, and → or ↓ one from the parent to it.
Freight through the root is unshipped, and pays M twice. A column of Q is what one tonne round that
corrector's cycle uses of each active row. `*` marks a station that moves or an entry that changes.
"""


def page() -> str:
    index = [(f"[`{e.case}`](#{e.case})", e.summary, str(e.pivot)) for e in gallery()]
    contents = _table(("Case", "What happens", "Pivot"), index)
    return "\n".join([OPENING, contents, LEGEND, *map(_section, gallery())])


def _section(exhibit: Exhibit) -> str:
    folder = bundled(exhibit.case)
    assert folder is not None
    trace = trace_of(read_problem(folder), Settings.of("thesis"))
    told = Explanation(Replay(trace), exhibit.pivot)
    # Each page ends with its legend, unless it has no Q to show.
    has_q = told.before.correctors.size or told.after.correctors.size
    trees, basis = trees_page(told)[:-1], basis_page(told)[: -1 if has_q else None]
    paths = [folder / f"{name}.csv" for name in ("sections", "products", "wagons", "limits")]
    listing = "\n".join(f"{p.name}\n{p.read_text('utf-8')}" for p in paths if p.exists())
    return "\n".join(
        [
            f"## {exhibit.case}\n\n{exhibit.introduction}\n",
            f"```text\n{listing}```\n",
            _pivots(trace),
            f"Before and after pivot {exhibit.pivot}:\n",
            f"```text\n{_text(trees)}\n\n{_text(basis)}\n```\n",
        ]
    )


def _pivots(trace: Trace) -> str:
    rows, name = [], trace.names.variable
    for number in range(1, len(trace) + 1):
        pivot = trace.pivots[number - 1]
        reduced, case = in_m(pivot.reduced_penalty, pivot.reduced_cost), CASES[pivot.case]
        theta, cost, unserved = map(decimal, (pivot.theta, pivot.cost, pivot.unserved))
        entering, leaving = name(pivot.entering), name(pivot.leaving)
        rows.append((str(number), entering, reduced, theta, leaving, f"`{case}`", cost, unserved))
    header = ("Pivot", "Enters", "Reduced cost", "θ", "Leaves", "Case", "Cost", "Unshipped")
    return _table(header, rows)


def _table(header: tuple[str, ...], rows: Sequence[tuple[str, ...]]) -> str:
    lines = [header, ("---",) * len(header), *rows]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def _text(blocks: Page) -> str:
    return lay_out(blocks, WIDTH).text.strip("\n")


def drawing() -> str:
    """The README's, of the gallery's promotion."""
    trace = trace_of(read_problem(str(bundled("promote"))), Settings.of("thesis"))
    return f"{Explanation(Replay(trace), len(trace))._repr_svg_()}\n"


if __name__ == "__main__":
    docs = Path(__file__).parent.parent / "docs"
    (docs / "cases.md").write_text(page(), encoding="utf-8")
    (docs / "pivot.svg").write_text(drawing(), encoding="utf-8")
