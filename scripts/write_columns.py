"""Write the table of columns in docs/tables.md from the schema."""

import math
import re
from pathlib import Path

from multipro_engine.formats.tables.vocabulary import KINDS

PAGE = Path(__file__).parent.parent / "docs" / "tables.md"
HEADER = "| Table | Column | Meaning | Default |\n| --- | --- | --- | --- |\n"
FIRST = ("sections", "products", "wagons", "locomotives", "stations")


def _default(field) -> str:
    if isinstance(field.default, float):
        return "unlimited" if math.isinf(field.default) else f"{field.default:g}"
    return f"`{field.default}`" if field.choices and field.default else ""


def page() -> str:
    rows = []
    for kind in map(KINDS.get, dict.fromkeys([*FIRST, *KINDS])):
        table = f"`{kind.name}`"
        for heading, field in kind.fields.items():
            if field.meaning:
                column = f"**`{heading}`**" if heading in kind.required else f"`{heading}`"
                meaning = field.meaning.removesuffix(" Empty is unlimited.").removesuffix(".")
                cells = table, column, meaning.replace("|", "\\|"), _default(field)
                rows.append(re.sub(" +", " ", f"| {' | '.join(cells)} |\n"))
                table = ""
    before, _, rest = PAGE.read_text(encoding="utf-8").partition(HEADER)
    return before + HEADER + "".join(rows) + "\n" + rest.removeprefix("\n").split("\n\n", 1)[1]


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
