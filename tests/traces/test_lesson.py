"""The lesson's numbers, against the ordinary simplex on its whole basis."""

import re

import numpy as np
import pytest

from multipro_traces.audit import audit
from multipro_traces.lesson import Lesson
from multipro_traces.lesson.railway import PROBLEM, pivots
from multipro_traces.text.layout import lay_out
from support import oracle

# Worked by hand from the screens.
ANSWERS = [
    "5",
    "2",
    "75",
    "-7",
    "25 t",
    "30",
    "+1",
    "-1",
    "0",
    "40",
    "1",
    "20",
    "c1",
    "-1",
    "-1",
    "-1",
    "-7",
]


def pages():
    lesson, shown = Lesson(), {}
    for answer in ANSWERS:
        shown[lesson.step.title] = lay_out(lesson.page(), 78).text
        lesson.answer(answer)
        assert not lesson.is_asking, lesson.step.title
        shown[f"{lesson.step.title}, answered"] = lay_out(lesson.page(), 78).text
        lesson.turn(1)
    assert lesson.is_over
    return shown


def matrix_in(text):
    rows = re.findall(r"^(?:\w+ at \w|r\d, \S+) +((?:[-·1│]+ +){8}[-·1]+)", text, re.M)
    return np.array([row.replace("│", "").replace("·", "0").split() for row in rows], float)


def test_it_goes_from_a_tree_swap_to_a_promotion_and_ends_at_the_optimum():
    assert [told.case for told in pivots()] == ["tree-swap", "activate", "activate", "promote"]
    trace = pivots()[0].trace
    assert (trace.end.cost, trace.end.unserved) == pytest.approx(oracle(PROBLEM))
    assert audit(trace, exact=True).passed


def test_the_matrix_is_the_real_basis_and_q_inverse_is_the_corner_of_its_inverse():
    shown = pages()
    basis, cleared = (matrix_in(shown[f"The whole basis{end}"]) for end in ("", ", answered"))
    flows = np.linalg.solve(basis, [50, 25, 0, 60, 10, 0, 80, 35])
    assert flows.tolist() == pytest.approx([40, 40, 35, 20, 30, 70, 40, 10])
    assert not cleared[:6, 6:].any() and np.array_equal(cleared[:, :6], basis[:, :6])
    assert np.linalg.inv(cleared[6:, 6:]) == pytest.approx(np.linalg.inv(basis)[6:, 6:])
    assert "c1 = r1 + r2" in shown["What Q⁻¹ says"]
    assert np.linalg.inv(basis)[6, 6:] == pytest.approx([1, 1])


def test_it_needs_no_m_and_no_root_until_its_last_page():
    assert not re.search(r"\bM\b|root", "".join(pages().values()))


def test_a_wrong_answer_gets_a_hint_and_then_the_answer_and_no_step_is_skipped():
    lesson = Lesson()
    for typed, said in (("five", "Type a number"), ("10", "Add up"), ("12", "The answer is 5")):
        lesson.answer(typed)
        lesson.turn(1)
        assert said in lay_out(lesson.page(), 200).text and (lesson.place, lesson.is_asking) == (
            0,
            True,
        )
