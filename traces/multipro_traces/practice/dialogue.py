"""What is said to the student: the answers so far, the question, and any reason or hint."""

from collections.abc import Iterable

from multipro_engine.support.text import counted
from multipro_traces.explain.basis_page import basis_page
from multipro_traces.explain.narration import narrate
from multipro_traces.explain.trees_page import trees_page
from multipro_traces.explain.working_page import working_page
from multipro_traces.practice.exercise import HINT, WORKING
from multipro_traces.practice.session import Practice
from multipro_traces.text.layout import GAP, Page, Paragraph, Span, note


def dialogue_page(practice: Practice) -> Page:
    exercise, page = practice.exercise, _so_far(practice)
    if (question := exercise.question) is None:
        return [*page, *_ending(practice)]
    page.append(Paragraph(Span(question.prompt, "strong")))
    if choices := question.options.values():
        page.append(_items((Span(f"[{n}]", "key"), name) for n, name in enumerate(choices, 1)))
    if exercise.fault is not None:
        page.append(Paragraph([Span("✗ ", "leaves"), exercise.fault]))
    if exercise.help == HINT:
        page.append(Paragraph([Span("Hint: ", "changed"), question.hint()]))
    elif exercise.help == WORKING:
        way = "The Working page ends with the answer (↓ scrolls). Type it to go on."
        page.append(Paragraph(Span(way, "changed")))
    return page


def revealed_page(practice: Practice) -> Page:
    """The step's working once it has been asked for, and the whole pivot once that is made."""
    exercise = practice.exercise
    if (told := practice.explanation()) is not None:
        return [*trees_page(told), GAP, *basis_page(told), GAP, *working_page(told)]
    if exercise.question is None:
        return exercise.entering_question.working()
    if exercise.help == WORKING:
        return exercise.question.working()
    return [note("Press ? for a hint, and again to see this step worked here.")]


def _items(items: Iterable[tuple[Span, str]]) -> Paragraph:
    """Each mark with its words. A line breaks only between items."""
    marked = ((mark, f" {words}".replace(" ", "\xa0") + "  ") for mark, words in items)
    return Paragraph([part for item in marked for part in item])


def _so_far(practice: Practice) -> Page:
    exercise = practice.exercise
    if exercise.confirmed:
        return [_items((Span("✓", "enters"), said) for said in exercise.confirmed)]
    opening = "Make the next pivot. Tab turns the pages below: Method explains them. "
    opening += "A wrong try or a hint loses the point."
    has_no_prices = not (exercise.sheet.active or exercise.sheet.network.is_pure)
    if practice.skipped:
        opening = f"Skipped {counted(practice.skipped, 'pivot')} with θ = 0. {opening}"
    return [note(opening + " No row is active, so every price is 0." * has_no_prices)]


def _ending(practice: Practice) -> Page:
    if (told := practice.explanation()) is not None:
        return [Paragraph([Span("Pivot made. ", "enters"), *narrate(told)])]
    if practice.exercise.trial is None:
        return [Paragraph([Span("Optimal. ", "enters"), "No variable can lower the cost."])]
    return [Paragraph([Span("Unbounded. ", "warning"), "The cost can fall without end."])]
