"""The app as a process on a terminal: quitting, failing, signals and suspension."""

import os
import select
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from app.driving import PATIENCE
from multipro_engine import read_problem
from multipro_traces import read_trace

pty, termios = pytest.importorskip("pty"), pytest.importorskip("termios")

LAUNCH = """
import sys, threading
from multipro_tui import launch
from multipro_tui.runs import opening, request
from multipro_tui.widgets.map_view import MapView
{}
sys.exit(launch.launch(request.Request("example1", at=5)))
"""
STUCK_IN_A_COMPILE = """
def stuck(problem, settings, announce):
    heavy = {"numba", "scipy", "networkx", "openpyxl", "highspy"} & set(sys.modules)
    announce(f"Compiling, with {len(heavy)} heavy modules")
    threading.Event().wait()
opening.Solver = stuck
"""
LEAVES_THE_SCREEN = b"\x1b[?1049l"


class Terminal:
    def __init__(self, script):
        self.keyboard, self.device = pty.openpty()
        self._settings = termios.tcgetattr(self.device)
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), self.device)
        environment = {**os.environ, "COLUMNS": "80", "LINES": "24"}
        self.process = subprocess.Popen([sys.executable, "-c", script], env=environment, **streams)

    @property
    def is_restored(self):
        return termios.tcgetattr(self.device) == self._settings

    def press(self, keys):
        os.write(self.keyboard, keys)

    def read_until(self, text):
        shown = b""
        while text not in shown:
            assert select.select([self.keyboard], [], [], PATIENCE)[0], shown[-2000:]
            shown += os.read(self.keyboard, 1 << 16)
        return shown


@contextmanager
def running(patch="", until=b"/5"):
    terminal = Terminal(LAUNCH.format(patch))
    try:
        terminal.read_until(until)
        yield terminal
    finally:
        terminal.process.kill()
        terminal.process.wait()
        for descriptor in (terminal.keyboard, terminal.device):
            with suppress(OSError):
                os.close(descriptor)


def assert_the_trace_is_kept(home):
    trace = read_trace(*(home / "traces").iterdir())
    assert (len(trace), trace.corrupt) == (5, False)


def test_quitting_ends_the_process_even_in_mid_compile():
    with running(STUCK_IN_A_COMPILE, until=b"with 0 heavy modules") as terminal:
        terminal.press(b"q")
        assert terminal.process.wait(PATIENCE) == 0


def test_a_failure_gives_two_lines_and_a_log(home):
    with running("MapView.draw = lambda *_: {}['lost']") as terminal:
        terminal.press(b"5")
        printed = terminal.read_until(b".log\r\n").rpartition(LEAVES_THE_SCREEN)[2].decode()
        assert terminal.process.wait(PATIENCE) == 70 and terminal.is_restored
    fault, kept, log = printed.splitlines()
    assert "(KeyError: 'lost')" in fault and str(next((home / "traces").iterdir())) in kept
    assert "in render_line" in Path(log.partition(" are in ")[2]).read_text(encoding="utf-8")
    assert_the_trace_is_kept(home)


@pytest.mark.parametrize("ending", ["fault", "SIGTERM"])
def test_unsaved_edits_are_kept_when_the_app_must_end(ending, home):
    patch = (
        "from multipro_tui.screens.editor import EditorScreen as E; E.action_find = lambda _: 1 / 0"
    )
    with running(patch) as terminal:
        terminal.press(b"E")
        terminal.read_until(b"no changes")
        terminal.press(b"\t\t\t4321\r")
        terminal.read_until(b"not saved")
        if ending == "fault":
            terminal.press(b"\x06")
        else:
            terminal.process.terminate()
        terminal.read_until(b"Unsaved edits to example1-edited are kept in")
        assert terminal.process.wait(PATIENCE) == (70 if ending == "fault" else 143)
    (kept,) = (home / "unsaved").iterdir()
    assert read_problem(kept).sections[0].cost == 4321


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_restores_the_terminal_and_keeps_the_trace(name, home):
    with running() as terminal:
        assert not terminal.is_restored
        terminal.process.send_signal(number := getattr(signal, name))
        terminal.read_until(LEAVES_THE_SCREEN)
        assert terminal.process.wait(PATIENCE) == 128 + number and terminal.is_restored
    assert_the_trace_is_kept(home)


def test_the_app_ends_when_its_terminal_has_gone(home):
    with running() as terminal:
        os.close(terminal.keyboard)
        terminal.keyboard = -1
        terminal.process.send_signal(signal.SIGHUP)
        assert terminal.process.wait(PATIENCE) != 0
    assert_the_trace_is_kept(home)
    assert not (home / "logs").exists()


def test_ctrl_z_suspends():
    with running() as terminal:
        terminal.press(b"\x1a")
        terminal.read_until(LEAVES_THE_SCREEN)
        assert os.WIFSTOPPED(os.waitpid(terminal.process.pid, os.WUNTRACED)[1])
        assert terminal.is_restored
        terminal.process.send_signal(signal.SIGCONT)
        terminal.read_until(b"1 Why")
        terminal.press(b"l")
        terminal.read_until(b"/6")
