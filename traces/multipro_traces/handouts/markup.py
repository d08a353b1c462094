"""The layout kit's pages as HTML, and the one self-contained document that holds them."""

from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path

from multipro_engine.formats.writing import PAGE_MARK, script_policy, write_marked
from multipro_engine.inspection.figure import Figure
from multipro_engine.support.text import as_markup
from multipro_traces.text.layout import Block, Page, Paragraph, Table, Words, plain, spans

ALIGNMENTS = {"<": "", ">": ' class="right"', "|": ' class="drawn"'}


def page_html(page: Page) -> str:
    return "".join(map(_block, page))


def parts_html(pages: Mapping[str, Page]) -> str:
    return "".join(
        f'<section class="part"><h3>{name}</h3>{page_html(page)}</section>'
        for name, page in pages.items()
    )


def figure_html(figure: Figure | None) -> str:
    if figure is None:
        return page_html([Paragraph("These cycles are too long to draw.")])
    *panels, key = figure.pictures()
    style = f"--width: {figure.panel_width:.0f}px"
    return f'<figure><div class="panels" style="{style}">{"".join(panels)}</div>{key}</figure>'


def save_document(path: Path, title: str, body: str, script: str = "") -> None:
    """`script` names a file beside this one."""
    code = _asset(script) if script else ""
    lines = (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        PAGE_MARK,
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{script_policy(code)}">',
        f"<title>{as_markup(title)}</title>\n<style>{_asset('handout.css')}</style>\n</head>",
        f"<body>\n{body}\n{f'<script>{code}</script>' * bool(code)}</body>\n</html>\n",
    )
    write_marked("\n".join(lines), PAGE_MARK, path)


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _words(words: Words) -> str:
    return "".join(
        as_markup(text) if role == "plain" else f'<span class="{role}">{as_markup(text)}</span>'
        for text, role in spans(words)
        if text
    )


def _block(block: Block) -> str:
    if isinstance(block, Paragraph):
        kind = "heading" * (spans(block.words)[0].role == "title") if plain(block.words) else "gap"
        kind = "indented" if block.indent else kind
        return f'<p class="{kind}">{_words(block.words)}</p>'
    if isinstance(block, Table):
        rows: list[tuple[str, Sequence[Words]]] = [("th", block.header)] if block.header else []
        rows += [("td", row.cells) for row in block.rows]
        lines = (
            "".join(
                f"<{name}{ALIGNMENTS[align]}>{_words(cell)}</{name}>"
                for cell, align in zip(cells, block.align, strict=True)
            )
            for name, cells in rows
        )
        return f'<div class="table"><table><tr>{"</tr><tr>".join(lines)}</tr></table></div>'
    sides = "".join(f"<div>{page_html(side)}</div>" for side in (block.left, block.right))
    return f'<div class="beside">{sides}</div>'
