"""One pivot as a drawing or a page to print, and many as a page to step through."""

from collections.abc import Callable, Sequence
from pathlib import Path

from multipro_engine.formats.sources import RESULTS_MARK
from multipro_engine.formats.writing import is_page, write_marked
from multipro_engine.inspection.drawing import MAX_NODES
from multipro_engine.support.errors import InputError
from multipro_engine.support.text import as_markup, counted, quantity
from multipro_traces.explain import Explanation
from multipro_traces.explain.forms import pages_of
from multipro_traces.explain.narration import narrate
from multipro_traces.explain.terms import conventions
from multipro_traces.handouts.markup import figure_html, page_html, parts_html, save_document
from multipro_traces.replay import Replay
from multipro_traces.text.layout import Paragraph

# Beyond these a page is slow to make, to send and to open on a phone.
MAX_PIVOTS, MAX_BYTES = 250, 15_000_000
DRAWING_MARK = f"<!-- {RESULTS_MARK} -->"


class TooManyPivotsError(InputError):
    """The caller can say how to choose fewer. The first `room` of them may fit."""

    def __init__(self, path: Path, limit: str, room: int, count: int) -> None:
        super().__init__(f"{path}: a page holds {limit}, not {count:,}")
        self.room = room


def save_pivot(told: Explanation, path: Path, in_full: bool = False) -> None:
    """As a drawing (.svg), or as a page with the drawing and all the working (.html)."""
    name = told.trace.problem.name
    if is_page(path):
        pages = pages_of(told, in_full) | {"Notes": conventions(told.network)}
        body = f"<h1>{as_markup(name)}</h1><article>{_opening(told)}{parts_html(pages)}</article>"
        save_document(path, f"{name}: pivot {told.number:,}", body)
    elif path.suffix.lower() != ".svg":
        raise InputError(f"{path}: a pivot is saved as a drawing, .svg, or as a page, .html")
    elif told.figure is None:
        raise InputError(
            f"{path}: pivot {told.number:,} cannot be drawn, since it moves no tree by a cycle of "
            f"up to {MAX_NODES} stations. Save it as .html, or find a small problem with such a "
            "pivot by multipro shrink"
        )
    else:
        write_marked(f"{DRAWING_MARK}\n{told.figure.svg()}\n", DRAWING_MARK, path)


def save_replay(
    replay: Replay,
    numbers: Sequence[int],
    path: Path,
    progress: Callable[[int], None] = lambda _: None,
) -> None:
    """A page that shows these pivots one at a time. `progress` is told how many are done."""
    trace, articles, options, size = replay.trace, [], [], 0
    if not is_page(path):
        raise InputError(f"{path}: a replay is saved as a page, so its name must end in .html")
    if not numbers:
        raise InputError(f"{path}: there is no such pivot to show")
    if len(numbers) > MAX_PIVOTS:
        raise TooManyPivotsError(path, f"{MAX_PIVOTS} pivots", MAX_PIVOTS, len(numbers))
    for done, number in enumerate(numbers):
        progress(done)
        told = Explanation(replay, number)
        pages = pages_of(told)
        working = f"<details><summary>Working</summary>{page_html(pages.pop('Working'))}</details>"
        parts = f'<div class="parts">{parts_html(pages)}</div>'
        articles.append(
            f'<article data-number="{number}">{_opening(told)}{parts}{working}</article>'
        )
        options.append(
            f"<option>{number:,}: {told.case}, θ = {quantity(told.pivot.theta)}</option>"
        )
        if (size := size + len(articles[-1].encode(errors="replace"))) > MAX_BYTES:
            most = f"{MAX_BYTES // 10**6} MB, which is {counted(done, 'pivot')} of these"
            raise TooManyPivotsError(path, most, done, len(numbers))
    name, how = trace.problem.name, "Step with ← and →, the buttons, or a swipe."
    body = (
        f"<h1>{as_markup(name)}</h1><p>{counted(len(numbers), 'pivot')} of {len(trace):,}, in "
        f'{trace.settings.mode} mode. <span class="on-screen">{how}</span></p>'
        '<nav hidden><button aria-label="Previous pivot">←</button>'
        f'<select aria-label="Pivot">{"".join(options)}</select>'
        '<button aria-label="Next pivot">→</button></nav>'
        f"<main>{''.join(articles)}</main>{parts_html({'Notes': conventions(trace.network)})}"
    )
    save_document(path, f"{name}: the pivots", body, "replay.js")


def _opening(told: Explanation) -> str:
    story = page_html([Paragraph(narrate(told))])
    return f'<h2>{told.heading}</h2><div class="story">{story}</div>{figure_html(told.figure)}'
