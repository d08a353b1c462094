"""Practice, answered by the ordinary simplex on the whole basis."""

import hashlib
import math
import random
import re

import pytest

from multipro_engine import InputError, read_problem
from multipro_engine.model.cost import Cost
from multipro_engine.pivots import CASES
from multipro_engine.settings import Settings
from multipro_fixtures import bundled
from multipro_traces.practice import Practice, Score, answers, pages
from multipro_traces.recording import trace_of
from multipro_traces.text.layout import lay_out
from student import Student
from support import oracle, problem_path, random_problem


def make_pivot(practice, rng, score=None):
    """With any valid choice at each step, after every wrong one has been refused."""
    exercise, student = practice.exercise, Student(practice, rng)
    while exercise.question is not None:
        for wrong in student.wrong_answers():
            assert exercise.question.fault(exercise.question.read(wrong)), wrong
        for right in student.right_answers():
            assert exercise.question.fault(exercise.question.read(right)) is None, right
        assert exercise.question.working() and exercise.question.hint()
        assert exercise.answer(student.choose(), score or Score())
    if (told := practice.explanation()) is not None:
        student.assert_followed(told.after)
    return told


@pytest.mark.sampled
@pytest.mark.parametrize("case", CASES)
def test_a_dealt_problem_leads_to_its_case_whatever_is_chosen(case):
    dealt = set()
    for seed in range(3):
        practice = Practice.dealt(case, seed)
        dealt.add(lay_out(pages.arcs_page(practice.exercise), 80).text)
        told = make_pivot(practice, random.Random(seed))
        assert told.case == case and told.pivot.theta > 0
    assert len(dealt) == 3


@pytest.mark.parametrize("seed", range(8))
def test_a_student_s_own_choices_reach_the_optimum(seed):
    problem, rng = random_problem(seed), random.Random(seed)
    practice = Practice.of(problem, skips=seed % 2 == 0)
    while make_pivot(practice, rng) is not None:
        practice = practice.following()
    last = practice.trace.pivots[-1]
    assert (last.cost, last.unserved) == pytest.approx(oracle(problem)[:2], abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_any_pivot_of_fast_mode_can_be_made_and_gone_on_from(seed):
    problem, rng = random_problem(seed), random.Random(seed)
    trace = trace_of(problem, Settings.of("fast", start="artificial"))
    for number in range(1, len(trace) + 1):
        practice = Practice.at_pivot(trace, number)
        assert trace.pivots[number - 1].entering in Student(practice, rng).whole.candidates
        assert make_pivot(practice, rng).number == number
        if number == len(trace) // 2 + 1:
            while make_pivot(practice := practice.following(), rng) is not None:
                pass
            last = practice.trace.pivots[-1]
            assert (last.cost, last.unserved) == pytest.approx(oracle(problem)[:2], abs=1e-6)


def test_pivots_that_move_nothing_are_skipped_unless_asked_for(thesis_trace):
    trace = thesis_trace("example1")
    practice = Practice(trace.up_to(146))
    assert (practice.number, practice.skipped) == (161, 14)
    assert Practice(trace.up_to(146), skips=False).number == 147
    assert Practice.at_pivot(trace, 147).number == 147


def test_the_score_counts_only_what_was_right_unaided():
    practice, score = Practice.dealt("promote", 1), Score()
    assert not practice.exercise.answer("12345", score)
    with pytest.raises(InputError):
        practice.exercise.answer("twelve", score)
    make_pivot(practice, random.Random(0), score)
    assert str(score) == "6 of 7"
    assert (score.right["prices"], score.asked["prices"]) == (1, 2)
    assert (score.right["promote"], score.asked["promote"]) == (0, 1)


def test_a_wrong_leaving_variable_is_told_its_room():
    """Product 19 has 50 t to send over a track for 40 t."""
    trace = Practice.of(read_problem(bundled("example1"))).trace
    exercise = Practice(trace).exercise
    for answer in ("p19 5->6", "50"):
        exercise.answer(answer, Score())
    assert exercise.fault == "p19 5→root has 50\xa0t to give up; another blocks sooner."
    assert exercise.answer("40 t", Score())
    assert not exercise.answer("fleet 2", Score())
    assert exercise.fault == "fleet 2 has room for 510\xa0t; another blocks sooner."
    with pytest.raises(InputError, match="could be p19 5→6 or slack track 5→6"):
        exercise.answer("5->6", Score())
    assert exercise.answer("track 5->6", Score())


@pytest.mark.parametrize("name", ["awkward-names", "either-wagon", "parallel-and-closed", "thirds"])
def test_every_choice_can_be_typed_as_it_is_shown(name):
    practice = Practice.of(read_problem(problem_path(f"awkward/{name}")))
    exercise, student = practice.exercise, Student(practice, random.Random(0))
    while (question := exercise.question) is not None:
        assert [question.read(shown) for shown in question.options.values()] == [*question.options]
        exercise.answer(student.choose(), Score())


@pytest.mark.parametrize(
    ("typed", "m", "money"),
    [
        ("2M-8", 2, -8),
        (" −8 + 2 m ", 2, -8),
        ("r1 = 2×M - 8", 2, -8),
        ("1/3", 0, 1 / 3),
        ("(2/3)M + 1,200", 2 / 3, 1200),
        ("-(M - 7)/2", -0.5, 3.5),
        ("2,5", 0, 2.5),
    ],
)
def test_costs_are_read_as_people_write_them(typed, m, money):
    assert answers.read_cost(typed) == pytest.approx(Cost(m, money))


@pytest.mark.parametrize("typed", ["", "M*M", "1/0", "1/M", "9**9**9", "1e999", "two", "(" * 199])
def test_what_is_no_cost_is_asked_for_again(typed):
    with pytest.raises(InputError, match="Type a number"):
        answers.read_cost(typed)


def test_an_answer_may_be_rounded_but_not_to_another_answer():
    assert answers.read_tonnes("θ = 10/4 t") == 2.5 and answers.read_tonnes("inf") == math.inf
    assert all(answers.is_close(*pair) for pair in [(0.33, 1 / 3), (33.3, 100 / 3)])
    assert not any(answers.is_close(*pair) for pair in [(33, 100 / 3), (0, 0.004), (0.3, 1 / 3)])


@pytest.mark.parametrize("seed", range(24))
def test_the_harder_level_asks_for_what_its_pages_withhold(seed):
    practice, score = Practice.dealt(CASES[seed % 8], seed, hard=True), Score()
    exercise, student = practice.exercise, Student(practice, random.Random(seed))
    while (question := exercise.question) is not None:
        text = lay_out([*pages.arcs_page(exercise), *pages.rows_page(exercise)], 200).text
        routes = [exercise.sheet.cycle(c).route for c in exercise.sheet.correctors]
        assert not (question.step == "cycles" and not exercise.trial and routes[0] in text)
        assert ("Q⁻¹\n" in text) == bool(exercise.trial or question.step not in ("cycles", "Q"))
        assert ("potentials  " in text) == bool(exercise.trial or question.step == "enters")
        assert all(question.fault(question.read(wrong)) for wrong in student.wrong_answers())
        for right in (*student.right_answers(), question.solution()):
            assert question.fault(question.read(right)) is None, right
        assert question.hint() and question.working() and exercise.answer(student.choose(), score)
    size = len(exercise.sheet.active)
    assert (score.asked["Q"], score.asked["potentials"]) == (size * size, 4)
    assert score.asked["cycles"] >= size and score.right == score.asked


def test_network_mode_is_practised_to_its_optimum_without_q():
    practice = Practice.of(read_problem(bundled("min-cost-flow")), hard=True, mode="network")
    while practice.exercise.question is not None:
        exercise = practice.exercise
        while (question := exercise.question) is not None:
            shown = [*pages.arcs_page(exercise), *pages.method_page(exercise), *question.working()]
            said = f"{lay_out(shown, 200).text} {question.hint()} {question.options}"
            assert not re.search(r"\bQ\b|corrector|slack", said)
            assert exercise.answer(question.solution(), Score())
        practice = practice.following() if exercise.pivot else practice
    assert practice.trace.pivots[-1].cost == pytest.approx(oracle(practice.trace.problem)[0])


# Of seeds 1 to 6, as they have been dealt since practice was released. Classes have been set them.
RELEASED_DEALS = {
    None: "46c87dda60e8",
    "bound-flip": "bbadb88fb4af",
    "tree-swap": "d72f1ff13625",
    "corrector-swap": "d70991dda55d",
    "promote": "490fcefa921a",
    "activate": "deb7fb361099",
    "row-swap": "66e4de5d86f9",
    "release": "c32692f74dc8",
    "release-promote": "2c61a5ed5e46",
}


@pytest.mark.parametrize("case", RELEASED_DEALS)
def test_released_seeds_deal_the_same_problems(case):
    digest = hashlib.sha256()
    for trace in (Practice.dealt(case, seed).trace for seed in range(1, 7)):
        problem = trace.problem
        numbers = (
            [(s.tail, s.head, s.capacity, s.cost) for s in problem.sections],
            [(p.origin, p.destination, p.tonnes, p.weight) for p in problem.products],
            [wagon.capacity for wagon in problem.wagons],
            [row.tolist() for row in (*problem.costs.values(), *problem.limits.values())],
            trace.first_status[:].tolist(),
        )
        digest.update(repr(numbers).encode())
    assert digest.hexdigest()[:12] == RELEASED_DEALS[case]
