"""How fast the app answers: `python benchmarks/app.py [TRACE]`.

It drives the real command on a pseudo-terminal, and times from a key to the text that answers it.
Without a TRACE, it first records well over a million pivots on a generated railway.
"""

import fcntl
import os
import pty
import random
import re
import select
import statistics
import struct
import subprocess
import sys
import tempfile
import termios
import time
from itertools import count, islice
from pathlib import Path

COLUMNS, LINES = 120, 36
LONG_TRACE_PIVOTS = 2_500_000
PATIENCE = 120.0
ESCAPES = re.compile(r"\x1b\[[0-9;?<>=$ ]*[A-Za-z]")
PANES = {"1": "Why", "2": "Ratio", "3": "Trees", "4": "Basis", "5": "Map", "6": "Plan"}
RIGHT, DOWN = "\x1b[C", "\x1b[B"
COMMAND = [sys.executable, "-c", "from multipro_tui.cli import main; main()"]


class Terminal:
    def __init__(self, *arguments: str) -> None:
        self._keys, screen = pty.openpty()
        fcntl.ioctl(screen, termios.TIOCSWINSZ, struct.pack("HHHH", LINES, COLUMNS, 0, 0))
        environment = {**os.environ, "TERM": "xterm-256color"}
        # An installed copy has its bytecode, so the first, untimed start may write it.
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        environment |= {"COLUMNS": str(COLUMNS), "LINES": str(LINES)}
        self._since = time.perf_counter()
        self._process = subprocess.Popen(
            [*COMMAND, *arguments], stdin=screen, stdout=screen, stderr=screen, env=environment
        )
        os.close(screen)
        self.text = ""

    def press(self, keys: str) -> "Terminal":
        self._since = time.perf_counter()
        os.write(self._keys, keys.encode())
        return self

    def seconds_until(self, pattern: str, quiet: float = 0.1) -> float:
        """From the last key to the end of the repaint that shows the pattern."""
        output, shown_at = b"", None
        while select.select([self._keys], [], [], PATIENCE if shown_at is None else quiet)[0]:
            output += os.read(self._keys, 1 << 16)
            now, self.text = time.perf_counter(), ESCAPES.sub("", output.decode(errors="ignore"))
            if shown_at is not None or re.search(pattern, self.text):
                shown_at = now
        if shown_at is None:
            self._process.kill()
            raise SystemExit(f"the app never showed {pattern!r}")
        return shown_at - self._since

    def quit(self) -> float:
        """Returns the app's peak memory in megabytes."""
        self.press("q")
        try:
            while os.read(self._keys, 1 << 16):
                pass
        except OSError:
            pass
        os.close(self._keys)
        peak = os.wait4(self._process.pid, 0)[2].ru_maxrss
        return peak / (2**20 if sys.platform == "darwin" else 2**10)


def report(what: str, figures: list[float], limit: float, unit: str = "ms") -> bool:
    scale = 1000 if unit == "ms" else 1
    median, worst = statistics.median(figures) * scale, max(figures) * scale
    verdict = "ok" if median < limit else "OVER"
    print(f"{what:<38}{median:7.0f}{worst:7.0f}{limit:7.0f} {unit}  {verdict}", flush=True)
    return median < limit


def first_screen(expected: str, *arguments: str) -> list[float]:
    times = []
    for _ in range(6):
        terminal = Terminal(*arguments)
        times.append(terminal.seconds_until(expected))
        terminal.quit()
    return times[1:]


def key_to_repaint() -> list[bool]:
    terminal, met = Terminal("open", "example2"), []
    terminal.seconds_until("No pivot yet")
    terminal.press(":").seconds_until("Go to pivot")
    terminal.press("490\r").seconds_until("pivot 490/")
    numbers = count(491)
    for key, pane in (PANES | {"7": "Problem", "1v": "working"}).items():
        if key != "1":
            terminal.press(key).seconds_until("loaded" if pane == "Map" else pane)
        times = []
        for pivot in islice(numbers, 15):
            times.append(terminal.press(RIGHT).seconds_until(f"pivot {pivot}/", quiet=0.06))
        met.append(report(f"example2: key to repaint, {pane}", times, 50))
    for key, screen, keys, answer in (("P", "Practice", "\t", r"\["), ("E", "Edit", DOWN, "▸")):
        terminal.press(key).seconds_until(screen, quiet=0.3)
        times = [terminal.press(keys).seconds_until(answer, quiet=0.06) for _ in range(15)]
        met.append(report(f"example2: key to repaint, {screen}", times, 50))
        terminal.press("\x1b").seconds_until("1 Why")
    terminal.quit()
    return met


def long_trace(path: Path) -> list[bool]:
    opened = first_screen("No pivot yet", "replay", str(path))
    terminal = Terminal("replay", str(path))
    terminal.seconds_until("No pivot yet")
    terminal.press(":").seconds_until(r"0 to [\d,]+")
    last = int(re.findall(r"0 to ([\d,]+)", terminal.text)[-1].replace(",", ""))
    met = [report(f"{last:,} pivots: open", opened, 2000)]
    terminal.press("1\r").seconds_until("θ|After", quiet=0.5)
    rng = random.Random(0)
    for key, pane in PANES.items():
        if key != "1":
            terminal.press(key).seconds_until(pane, quiet=1.5)
        times = []
        for _ in range(3):
            terminal.press(":").seconds_until("Go to pivot")
            terminal.press(f"{(number := rng.randint(1, last))}\r")
            times.append(terminal.seconds_until(f"pivot {number:,}/", quiet=1.5))
        met.append(report(f"{last:,} pivots: jump, {pane}", times, 1000))
    return [*met, report(f"{last:,} pivots: peak memory", [terminal.quit()], 1000, "MB")]


def record_long_trace(path: Path) -> Path:
    """In a process of its own, so that its memory is not counted as the app's."""
    script = (
        "import sys; from multipro_engine.formats.generate import railway; "
        "from multipro_traces import record; "
        "record(railway(1000, 1000, 1), sys.argv[1], rule='first', start='artificial', "
        f"max_pivots={LONG_TRACE_PIVOTS})"
    )
    subprocess.run([sys.executable, "-c", script, str(path)], check=True)
    return path


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["MULTIPRO_HOME"] = os.environ["PYTHONPYCACHEPREFIX"] = folder
        trace = (
            Path(sys.argv[1]) if sys.argv[1:] else record_long_trace(Path(folder, "long.mptrace"))
        )
        print(f"{'':<38}{'median':>7}{'worst':>7}{'limit':>7}")
        met = [
            report("start screen", first_screen("Case gallery"), 1000),
            report(
                "example2: first screen", first_screen("No pivot yet", "open", "example2"), 1000
            ),
            *key_to_repaint(),
            *long_trace(trace),
        ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
