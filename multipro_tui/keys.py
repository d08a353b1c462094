"""Every key, once. The bindings, the help screen and the command palette are made from here."""

from typing import NamedTuple

from textual.binding import Binding, BindingType

from multipro_tui.panes.view import PANES


class Key(NamedTuple):
    """`keys` are Textual's names for them, and `shown` is what people see."""

    keys: str
    shown: str
    action: str
    does: str


# Under the kitty keyboard protocol, the keypad's keys have names of their own, such as `add`.
IN_TIME = (
    Key("right,l", "→ l", "navigator.step(1)", "Next pivot; in a live solve, compute it"),
    Key("left,h", "← h", "navigator.step(-1)", "Previous pivot"),
    Key("full_stop,decimal", ".", "navigator.inside(1)", "Step forward inside the pivot"),
    Key("comma,separator", ",", "navigator.inside(-1)", "Step back inside the pivot"),
    Key(
        "n", "n", "search.match(1)", "Next match; with no query, the next pivot that moves freight"
    ),
    Key("N", "N", "search.match(-1)", "Previous match"),
    Key("g", "g", "navigator.go(0)", "Go to the start"),
    Key("G", "G", "navigator.last", "Go to the end, or to the last pivot so far"),
    Key("colon", ":", "navigator.go_to", "Go to a pivot by number"),
    Key("space", "space", "navigator.play", "Play or pause"),
    Key("plus,equals_sign,add,equal", "+", "navigator.speed(1)", "Play faster"),
    Key("minus,subtract", "-", "navigator.speed(-1)", "Play slower"),
    Key("r", "r", "navigator.run", "Run to the optimum or a breakpoint"),
    Key("slash,divide", "/", "search.find", "Find pivots by a query"),
    Key("b", "b", "search.breakpoint", "Break on the query, or stop doing so"),
    Key(
        "c", "c", "search.last_change", "Go to the last pivot that changed the selected arc or row"
    ),
)
LOOKING = (
    *(
        Key(str(n), str(n), f"panes.open('{name}')", f"{name} pane")
        for n, name in enumerate(PANES, 1)
    ),
    Key("z", "z", "zoom", "Give the focused pane the whole window, or give it back"),
    Key("j", "j", "panes.select(1)", "Select the next arc, row or product in the pane"),
    Key("k", "k", "panes.select(-1)", "Select the previous one"),
    Key("p", "p", "panes.pick_product", "Choose the product for Trees, Map and Plan"),
    Key("right_square_bracket", "]", "panes.product(1)", "Next product"),
    Key("left_square_bracket", "[", "panes.product(-1)", "Previous product"),
    Key("x", "x", "panes.unfold", "Unfold or fold long lists and large trees"),
    Key(
        "v",
        "v",
        "panes.other_view",
        "Other view: the working of Why, Ratio or Basis; Trees as arrays; the Map's tree or loads",
    ),
    Key("f", "f", "fold_pivots", "Unfold or fold the runs of θ = 0 in the pivot list"),
    Key("m", "m", "panes.empties", "Show or hide the empty wagons on the Map"),
    Key("i", "i", "panes.magnify(1)", "Zoom the Map in"),
    Key("I", "I", "panes.magnify(-1)", "Zoom the Map out"),
    Key("0", "0", "panes.magnify(0)", "Reset the Map"),
)
RETURN = Key("u", "u", "return", "Return to the run, fork or what-if that esc left")
DOING = (
    Key("e", "e", "experiments.choose", "Choose the entering variable yourself; in the past, fork"),
    Key("P", "P", "experiments.practise", "Practise: make this pivot yourself"),
    Key("w", "w", "experiments.what_if", "What if: change a capacity, fleet or demand"),
    Key("S", "S", "experiments.study", "Study closures, scenarios or a budget"),
    Key("E", "E", "experiments.edit", "Edit the problem's tables"),
    Key("exclamation_mark", "!", "files.doubts", "List the doubts"),
    Key("K", "K", "files.columns", "Say which table and column of your files is which"),
    Key("R,f5", "R", "files.reload", "Read the files again"),
    Key("s", "s", "files.save", "Save the trace, plan or problem, a drawing, or a web page"),
    Key("a", "a", "files.audit", "Audit the trace"),
    Key("C", "C", "experiments.compare", "Compare methods, rules and starts"),
    Key("escape", "esc", "back", "Stop, clear, or go back"),
    RETURN,
)
STARTING = (
    Key("m", "m", "cycle('mode')", "Change the mode"),
    Key("r", "r", "cycle('rule')", "Change the rule"),
    Key("s", "s", "cycle('start')", "Change the start"),
    Key("b", "b", "cycle('objective')", "Change the objective"),
)
NEW_PROBLEM = Key("n", "n", "new_problem", "Start a problem from nothing, in the editor")
DEALING = Key("P", "P", "practise", "Practise on a fresh problem, of the selected case if any")
EDITING = (
    Key("enter,f2", "enter", "edit", "Edit the cell, or accept it and go down. Typing replaces it"),
    Key("tab", "tab", "next_cell(1)", "Accept the cell and go right; shift+tab goes left"),
    Key("delete,backspace", "delete", "empty_cell", "Empty the cell"),
    Key("ctrl+t,ctrl+pagedown", "ctrl+t", "turn(1)", "Next table"),
    Key("ctrl+b,ctrl+pageup", "ctrl+b", "turn(-1)", "Previous table"),
    Key("ctrl+n", "ctrl+n", "new_row", "Go to the empty last row, to add one"),
    Key("ctrl+d", "ctrl+d", "remove_row", "Remove the row"),
    Key("ctrl+f", "ctrl+f", "find", "Find a row by its id or stations"),
    Key(
        "ctrl+e", "ctrl+e", "toggle_rare", "Show or hide unused columns: gauges, empties and so on"
    ),
    Key("ctrl+u", "ctrl+u", "undo", "Undo"),
    Key("ctrl+y", "ctrl+y", "redo", "Redo"),
    Key("ctrl+r", "ctrl+r", "solve", "Solve the problem as it now is"),
    Key("ctrl+s", "ctrl+s", "save", "Save the problem"),
    Key("escape", "esc", "back", "Drop what is being typed, or go back"),
)
PRACTISING = (
    Key("enter", "enter", "answer", "Check the answer; after a pivot, go on to the next"),
    Key("question_mark", "?", "help", "A hint, and then the working"),
    Key("tab", "tab", "turn(1)", "Next page of data"),
    Key("shift+tab", "shift+tab", "turn(-1)", "Previous page of data"),
    Key("down", "↓", "scroll_data(0, 1)", "Scroll the data down"),
    Key("up", "↑", "scroll_data(0, -1)", "Scroll it up"),
    Key("pagedown", "pgdn", "scroll_data(0, 10)", "Scroll ten lines down"),
    Key("pageup", "pgup", "scroll_data(0, -10)", "Scroll ten lines up"),
    Key("shift+right", "shift+→", "scroll_data(8, 0)", "Scroll right"),
    Key("shift+left", "shift+←", "scroll_data(-8, 0)", "Scroll left"),
    Key("ctrl+n", "ctrl+n", "deal", "Deal a new problem"),
    Key("ctrl+t", "ctrl+t", "zero_steps", "Ask for the pivots with θ = 0 too, or skip them"),
    Key("ctrl+l", "ctrl+l", "level", "Ask for the cycles, Q and the potentials too, or give them"),
    Key("escape", "esc", "back", "Clear the answer, or go back"),
)
LEARNING = (
    Key("enter", "enter", "answer", "Check the answer; once it is right, go on"),
    Key("question_mark", "?", "help", "A hint, and then the answer"),
    Key("pageup", "pgup", "turn(-1)", "Look at the step before"),
    Key("pagedown", "pgdn", "turn(1)", "Come forward again"),
    Key("down", "↓", "scroll_page(1)", "Scroll down, in a small window"),
    Key("up", "↑", "scroll_page(-1)", "Scroll up"),
    Key("escape", "esc", "back", "Clear the answer, or leave the lesson and keep your place"),
)
COLUMNS = (
    Key("enter", "enter", "change", "Say what the table or column is, or give the fact"),
    Key("u", "u", "unit", "Give the column's unit"),
    Key("r", "r", "reshape", "Split, fill, unpivot, stack or join the table"),
    Key("delete,backspace", "delete", "forget", "Take the answer back"),
    Key("n", "n", "next_question", "Go to the next line marked ?"),
    Key("f", "f", "findings", "List the faults and doubts"),
    Key("s,ctrl+s", "s", "save", "Save the answers, and open the problem"),
    Key("escape", "esc", "back", "Go back"),
)
STUDYING = (
    Key("", "enter", "", "Open the case as a run"),
    Key("s", "s", "save", "Save the study as a workbook or a web page"),
    Key("escape", "esc", "back", "Stop and keep what is finished, or go back"),
)
ANYWHERE = (
    Key("o", "o", "app.pick_file", "Open a problem or a trace"),
    Key("t", "t", "app.switch_theme", "Switch between the light and dark themes"),
    Key("question_mark,f1", "?", "app.help", "Help and glossary"),
    Key("q", "q", "app.quit", "Quit"),
)
# These belong to the focused widget, or to Textual itself.
UNBOUND = (
    Key("", "↑ ↓ pgup pgdn", "", "Scroll the pane, or pan the Map"),
    Key("", "H L", "", "Scroll or pan sideways; so do shift+← and shift+→"),
    Key("", "enter", "", "On an arc or row, as c; on a product, the Map; on a joint bottleneck, w"),
    Key("", "v V", "", "In Problem, the next or previous table; ctrl+f finds, enter edits"),
    Key("", "tab", "", "Move the focus between the pivot list and the panes"),
    Key("", "ctrl+z", "", "Suspend; the shell's fg brings the app back"),
    Key("", "ctrl+p", "", "Command palette"),
)
GROUPS = {
    "Moving in time": IN_TIME,
    "Looking": (*LOOKING, *UNBOUND),
    "Doing": DOING,
    "Anywhere": ANYWHERE,
    "In the lesson": LEARNING,
    "In a study": STUDYING,
    "In practice": PRACTISING,
    "In the editor": EDITING,
    "Which is which": COLUMNS,
    "On the start screen": (NEW_PROBLEM, DEALING, *STARTING),
}


def bindings(*keys: Key) -> list[BindingType]:
    return [Binding(key.keys, key.action, key.does, show=False) for key in keys]
