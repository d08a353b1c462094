"""One tree as rows of text. A large one folds to the paths that matter."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from multipro_engine.support.text import counted
from multipro_traces.explain.restructure import Branch, TreeOutline
from multipro_traces.explain.terms import tonnes
from multipro_traces.text.layout import Role, Row, Span, Subject, Table

MAX_UNFOLDED = 12
DEEPEST_INDENTED = 5
SHORTEST_FOLDED_CHAIN = 3


@dataclass(frozen=True)
class Emphasis:
    """`marks` label arcs. Unless `kept` is None, only the paths to those nodes are drawn."""

    marks: Mapping[int, Span]
    moved: Collection[int]
    kept: Collection[int] | None


class TreeDrawing:
    def __init__(self, tree: TreeOutline, root: int, emphasis: Emphasis) -> None:
        self._root, self._emphasis = root, emphasis
        self._children: dict[int, list[Branch]] = {root: []}
        self._size = dict.fromkeys([root, *(branch.node for branch in tree.branches)], 1)
        self._shown = set(self._size if emphasis.kept is None else emphasis.kept)
        depth = {root: 0}
        for branch in tree.branches:
            self._children[branch.node] = []
            self._children[branch.parent].append(branch)
            depth[branch.node] = depth[branch.parent] + 1
        for branch in reversed(tree.branches):
            self._size[branch.parent] += self._size[branch.node]
            if branch.node in self._shown:
                self._shown.add(branch.parent)
        # Indenting every level of a long line of stations would run off the page.
        self._stacks_chains = max(depth[node] for node in self._shown) > DEEPEST_INDENTED

    def table(self) -> Table:
        rows = [Row([Span("root", "dim"), "", ""])]
        waiting = self._below(self._root, "")
        while waiting:
            item = waiting.pop()
            if isinstance(item, Row):
                rows.append(item)
                continue
            branch, lead, indent = item
            rows.append(self._row(branch, lead))
            waiting += self._below(branch.node, indent)
        return Table((), "|><", rows)

    def _visible(self, node: int) -> list[Branch]:
        return [child for child in self._children[node] if child.node in self._shown]

    def _hidden(self, node: int) -> int:
        return self._size[node] - 1 - sum(self._size[child.node] for child in self._visible(node))

    def _below(self, node: int, indent: str) -> list[Row | tuple[Branch, str, str]]:
        """What hangs from a node, last first: each branch, its lead and its children's indent."""
        children = self._visible(node)
        if self._stacks_chains and len(children) == 1 and node != self._root:
            return self._chain(children[0], indent)
        hidden = self._hidden(node) if node == self._root else 0
        items: list[Row | tuple[Branch, str, str]] = []
        for child in children:
            last = child is children[-1] and not hidden
            lead = f"{indent}{'└' if last else '├'}{'→' if child.away else '←'}"
            items.append((child, lead, indent + ("   " if last else "│  ")))
        if hidden:
            items.append(Row([Span(f"{indent}└⋯ {hidden:,} more", "dim"), "", ""]))
        return items[::-1]

    def _chain(self, child: Branch, indent: str) -> list[Row | tuple[Branch, str, str]]:
        """An only child goes straight below its parent, and a long plain stretch is skipped."""
        kept, end, skipped = self._emphasis.kept, child, 0
        while kept is not None and end.node not in kept and len(self._visible(end.node)) == 1:
            end, skipped = self._visible(end.node)[0], skipped + 1
        folds = skipped >= SHORTEST_FOLDED_CHAIN
        child = end if folds else child
        item = (child, f"{indent[:-2]}{'↓' if child.away else '↑'}", indent)
        fold = Span(f"{indent[:-2]}⋮ {counted(skipped, 'station')}", "dim")
        return [item, Row([fold, "", ""])] if folds else [item]

    def _row(self, branch: Branch, lead: str) -> Row:
        mark = self._emphasis.marks.get(branch.arc, Span(""))
        moved, hidden = branch.node in self._emphasis.moved, self._hidden(branch.node)
        role: Role = mark.role if mark.text else "changed" if moved else "plain"
        drawn = [
            Span(lead[:-1], "dim"),
            Span(lead[-1], mark.role if mark.text else "plain" if branch.flow else "dim"),
            Span(f" {branch.name}{'*' if moved else ''}", role),
            Span(f" (+{hidden:,})" if hidden else "", "dim"),
        ]
        flow = tonnes(branch.flow) if branch.flow else ""
        return Row([drawn, flow, mark], Subject("variable", branch.arc))
