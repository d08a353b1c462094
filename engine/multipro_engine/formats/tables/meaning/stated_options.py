"""Reading the options, from their table, from a GMNS config and from the user's answers."""

from collections.abc import Mapping
from contextlib import suppress

from multipro_engine.formats.faults import listed, quoted
from multipro_engine.formats.tables import headings
from multipro_engine.formats.tables.answers import Answers
from multipro_engine.formats.tables.cells.grid import as_name, is_number
from multipro_engine.formats.tables.meaning.topics import topic_of
from multipro_engine.formats.tables.number_reader import CellError
from multipro_engine.formats.tables.options import OPTIONS, Options, option_named
from multipro_engine.formats.tables.table import InputTable
from multipro_engine.formats.tables.units import split_unit
from multipro_engine.model.fields import SIGNED


def read_options(tables: Mapping[str, InputTable], options: Options, answers: Answers) -> None:
    faults = tables["options"].faults
    config, length = tables["gmns config"], tables["sections"].fields.get("length")
    for text in config.texts("long length")[:1]:
        if length and not length.unit:
            words, unit = split_unit(text)
            if unit.fits("length") and not words:
                length.unit = unit
            else:
                message = f"{quoted(text)} is no length that Multipro knows, so km are assumed"
                line = tables["sections"].answer(length, "length (UNIT)")
                faults.guess("unknown-unit", config.where(0, "long length"), message, line)
    table = tables["options"]
    unknown: list[str] = []
    for row, (name, value, in_unit) in enumerate(
        zip(table.texts("option"), table.cells("value"), table.texts("unit"), strict=True)
    ):
        place, option = table.where(row, "option"), option_named(name)
        if option and option not in ("decimal", "encoding", "stack tables"):
            stated: str | float = as_name(value)
            with suppress(CellError):
                if OPTIONS[option].is_number:
                    number = table.reader.read(value, SIGNED)
                    stated = stated if number is None else number
            options.set(f"{name} ({in_unit})", stated, table.where(row, "value"))
        elif topic := topic_of(name):
            faults.doubt(
                "ignored-option" if topic.is_modelled else "not-modelled",
                place,
                f"{topic.about}: the plan ignores this option",
                topic.remedy,
            )
        else:
            faults.warn(place, f"unknown option, ignored{faults.suggestion(name, OPTIONS)}")
            unknown += [quoted(name)] * (is_number(value) or headings.is_unit(as_name(value)))
    if unknown:
        remedy = "Allow for it in the tables, or give it the name of an option that Multipro has."
        faults.doubt("ignored-option", table.place, f"the plan ignores {listed(unknown)}", remedy)
    for name, answer in answers.options.items():
        if option_named(name):
            options.set(name, answer, f"{faults.answers}, option {quoted(name)}")
        else:
            nearest = faults.suggestion(name, OPTIONS)
            faults.wrong_answer(f"unknown option {quoted(name)}{nearest}")
