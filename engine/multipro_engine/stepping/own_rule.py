"""A rule of the user's own: a function `choose(candidates, basis)`, or a file that has one."""

import inspect
import linecache
import reprlib
import sys
import sysconfig
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import ModuleType
from weakref import WeakKeyDictionary

from multipro_engine.model.directory import Directory
from multipro_engine.settings import RULES, Rule
from multipro_engine.simplex.solver import Solver
from multipro_engine.stepping.basis_view import BasisView
from multipro_engine.stepping.variables import Candidate, CandidateList
from multipro_engine.support.arrays import Floats, Ints
from multipro_engine.support.errors import InputError, RuleError

Choose = Callable[[Sequence[Candidate], BasisView], Candidate]
SIGNATURE = "choose(candidates, basis)"


class OwnRule:
    """The solver's chooser. It hands `choose` names in place of numbers, and checks the answer."""

    def __init__(self, choose: Choose) -> None:
        self._choose = choose
        self._solves = WeakKeyDictionary[Solver, tuple[Choose, Directory]]()

    def __str__(self) -> str:
        return getattr(self._choose, "__name__", "custom")

    def __call__(self, solver: Solver, variables: Ints, m: Floats, money: Floats) -> int:
        if solver not in self._solves:
            self._solves[solver] = self._for_new_solve(), Directory(solver.network)
        choose, directory = self._solves[solver]
        candidates = CandidateList(directory, solver, variables, m, money)
        when = f"at pivot {solver.pivot_count + 1:,}"
        with self._running(_definition(choose), when):
            chosen = choose(candidates, BasisView(directory, solver))
        if chosen not in candidates:
            what = f"it returned {reprlib.repr(chosen)}, which is not one of the candidates"
            raise _fault(_definition(choose), f"the rule failed {when}: {what}")
        return chosen._number

    def _for_new_solve(self) -> Choose:
        return self._choose

    @contextmanager
    def _running(self, defined_at: "Line", when: str) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            raise _failure(error, defined_at, when) from error


class RuleFile(OwnRule):
    """The file is run afresh for each solve, so what a rule remembers stays within one."""

    def __init__(self, path: Path) -> None:
        self._path = path
        super().__init__(self._load())
        self._is_used = False

    def __str__(self) -> str:
        return str(self._path)

    def _for_new_solve(self) -> Choose:
        was_used, self._is_used = self._is_used, True
        return self._load() if was_used else self._choose

    @contextmanager
    def _running(self, defined_at: "Line", when: str) -> Iterator[None]:
        """What the file prints must not end up inside a command's JSON."""
        with redirect_stdout(sys.stderr), super()._running(defined_at, when):
            yield

    def _load(self) -> Choose:
        path = str(self._path)
        try:
            source = self._path.read_bytes()
        except OSError as error:
            raise RuleError(f"{path}: the rule cannot be read: {error.strerror}") from None
        linecache.checkcache(path)
        # As for a script, its neighbours can be imported. Dataclasses look the module up by name.
        module = sys.modules["multipro_rule"] = ModuleType("multipro_rule")
        module.__file__ = path
        if (folder := str(self._path.resolve().parent)) not in sys.path:
            sys.path.append(folder)
        with self._running((path, None), "to load"):
            exec(compile(source, path, "exec"), vars(module))
        choose: Choose | None = getattr(module, "choose", None)
        if not callable(choose):
            raise RuleError(f"{path}: a rule's file must define a function {SIGNATURE}")
        return choose


def rule_of(rule: Rule | Choose | None) -> Rule | OwnRule | None:
    """What `solve` and its like were given, as `Settings.of` takes it. Text is never a file."""
    return OwnRule(rule) if callable(rule) else rule


def read_rule(typed: str) -> Rule | OwnRule:
    """What was typed after `--rule`. This is the only way in which a file comes to be run."""
    for name in RULES:
        if typed == name:
            return name
    if not typed.lower().endswith(".py"):
        choices = f"{', '.join(RULES)}, or give a .py file that defines {SIGNATURE}"
        raise InputError(f"unknown rule {typed!r}: choose from {choices}")
    return RuleFile(Path(typed))


# A file, and a line of it if one is known.
Line = tuple[str, int | None]


def _definition(choose: Choose) -> Line:
    function = inspect.unwrap(getattr(choose, "func", choose))
    code = getattr(function, "__code__", None) or getattr(type(function).__call__, "__code__", None)
    return (code.co_filename, code.co_firstlineno) if code else (repr(choose), None)


def _failure(error: BaseException, defined_at: Line, when: str) -> RuleError:
    """Blames the last line of the user's that ran, and not a library's or the engine's."""
    folders = (*map(sysconfig.get_path, ("stdlib", "purelib")), str(Path(__file__).parents[1]), "<")
    lines: list[Line] = [
        (frame.f_code.co_filename, number)
        for frame, number in traceback.walk_tb(error.__traceback__)
    ]
    cause = str(error)
    if isinstance(error, SyntaxError) and error.filename:
        lines, cause = [*lines, (error.filename, error.lineno)], error.msg
    own = [line for line in lines if line[0] == defined_at[0] or not line[0].startswith(folders)]
    cause = f"{type(error).__name__}: {cause}".removesuffix(": ")
    if not own and isinstance(error, TypeError):
        cause += f". It is called as {SIGNATURE}"
    return _fault(own[-1] if own else defined_at, f"the rule failed {when}: {cause}")


def _fault(line: Line, what: str) -> RuleError:
    path, number = line
    if not number:
        return RuleError(f"{path}: {what}")
    source = linecache.getline(path, number).strip()
    return RuleError(f"{path}, line {number}: {what}" + f"  [{source}]" * bool(source))
