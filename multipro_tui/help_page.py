"""The help screen's pages: the keys, and a glossary that also gives the thesis's terms."""

from collections.abc import Collection

from multipro_traces.explain.cases import CASE_RULES
from multipro_traces.explain.terms import capitalised
from multipro_traces.text.layout import GAP, Page, Paragraph, Row, Span, Table, Words, title
from multipro_traces.tools.query import FIELDS
from multipro_tui.keys import ANYWHERE, GROUPS, Key

METHOD = (
    "Many products share one railway. Without its capacities, each would simply take its cheapest "
    "route, and its simplex basis would be a spanning tree. Primal partitioning keeps those trees, "
    "and adds one extra arc, a corrector, for each capacity that binds. Only the small matrix Q, "
    "which links the correctors to those capacities, is ever inverted.",
    "Each pivot is the ordinary simplex: find prices, pick a candidate (Why), follow its direction "
    "until something blocks it (Ratio), and mend the basis (Trees and Basis).",
)
# Each term, what the thesis calls it, and its meaning.
GLOSSARY = (
    ("arc", "arco", "One direction of a section, for one product: p4 3→1 is product 4 from 3 to 1"),
    ("root", "nó raiz", "An artificial station. Freight that goes through it is unshipped"),
    (
        "M",
        "M",
        "The cost of an arc to or from the root. It outweighs any money, and a tonne "
        "left behind pays it twice",
    ),
    (
        "numbering",
        "",
        "Variables go by product, then by arc, with the root's arcs and then the "
        "slacks last. multipro arcs lists them",
    ),
    ("traction row", "equação de trecho", "A track's capacity, shared by all products"),
    ("fleet row", "equação de carga", "A wagon type's capacity, used on leaving the origin"),
    (
        "station row",
        "",
        "What a station's yard can handle, or the tonnes that it can load or unload",
    ),
    ("weight", "", "The traction that a tonne of a product uses: 1, unless Trees shows another"),
    ("volume", "", "The fleet capacity that a tonne of a product uses"),
    ("depot", "", "Where freight waits to be loaded: one arc to its origin for each wagon type"),
    (
        "gateway",
        "",
        "A node such as Port unloading, passed by the freight that starts or ends there",
    ),
    ("slack", "folga", "The room left in a row"),
    ("active row", "equação ativa", "A full row whose slack is out of the basis. It has a price"),
    ("tree", "φ", "A product's basic arcs that join every station to the root"),
    ("corrector", "ψ", "A basic arc beyond the tree. It closes a cycle, and keeps a row full"),
    ("Q", "matriz ciclo", "What a tonne round each corrector's cycle uses of each active row"),
    ("price", "-π²", "What one more tonne of room in an active row would save"),
    ("potential", "π¹", "The cost, prices included, of a station's tree path to the root"),
    ("reduced cost", "", "The cost, prices included, of a tonne round an arc's cycle"),
    ("candidate", "", "A variable whose move off its bound would lower the cost"),
    ("way of entry", "γ", "+1 if the entering variable rises from zero, -1 if it falls"),
    ("direction", "p¹, p², p³", "How tree arcs, correctors and slacks follow the entering one"),
    ("step", "θ", "How far the entering variable moves: the least of θ₁, θ₂ and θ₃"),
    ("degenerate", "θ = 0", "A pivot that changes the basis and the prices, but moves no freight"),
    ("parent", "PIA", "The next station on the way to the root"),
    ("parent arc", "KLP", "The arc to the parent: + if it points away from the parent"),
    ("preorder", "FUX", "A tree's stations, each before those that hang from it"),
    ("thesis mode", "", "As in 1989: artificial first trees, and Dantzig's rule"),
    ("fast mode", "", "First trees on guessed routes, the route rule, like products merged"),
)


def keys_page(own: Collection[Key]) -> Page:
    """The groups of a screen's `own` keys come first."""

    def rank(group: tuple[str, tuple[Key, ...]]) -> tuple[bool, bool]:
        bound = [key for key in group[1] if key.keys]
        return not all(key in own for key in bound), group[1] == ANYWHERE

    page: Page = []
    for heading, keys in sorted(GROUPS.items(), key=rank):
        rows = [Row([Span(key.shown.ljust(13), "key"), key.does]) for key in keys]
        page += [title(heading), Table((), "|<", rows), GAP]
    mouse = (
        "Click a pivot, a chart, a tab or a hint. Click an arc or row to select it, and again to "
        "follow it. Drag the Map, and zoom it with the wheel."
    )
    return [*page, title("Mouse"), Paragraph(mouse), GAP, title("Queries"), *query_page()]


def query_page() -> Page:
    rows = [Row([Span(name, "key"), meaning]) for name, meaning in FIELDS.items()]
    example: Words = [
        "Every term must hold, as in ",
        Span("case=promote product=4 theta>0", "strong"),
    ]
    return [Paragraph(example), Table((), "|<", rows)]


def glossary_page() -> Page:
    terms = [
        Row([Span(term, "strong"), Span(old, "changed"), text]) for term, old, text in GLOSSARY
    ]
    return [Table(["term", "in the thesis", "meaning"], "||<", terms)]


def method_page() -> Page:
    cases = [
        Row([Span(case, "strong"), f"{capitalised(rule.when)}. {rule.effect}"])
        for case, rule in CASE_RULES.items()
    ]
    paragraphs = [block for text in METHOD for block in (Paragraph(text), GAP)]
    return [*paragraphs, title("The eight restructure cases"), Table((), "|<", cases)]
