"""Reading only some rows of a table, such as one year's or one mode's."""

from multipro_engine.formats.faults import listed, quoted
from multipro_engine.formats.tables.cells.grid import as_name
from multipro_engine.formats.tables.table import InputTable


def keep_chosen_rows(table: InputTable) -> None:
    faults, by_key = table.faults, {column.key: column for column in table.columns}
    for key, values in table.answers.only.items():
        if key not in by_key:
            cause = f"{table.grid.key} has no column {quoted(key)}{faults.suggestion(key, by_key)}"
            faults.wrong_answer(cause)
            continue
        texts, kept = list(map(as_name, table.cells(by_key[key]))), values.split("|")
        if absent := [value for value in kept if value not in texts]:
            present = listed(list(map(quoted, dict.fromkeys(texts))))
            faults.wrong_answer(
                f"no row has {quoted(absent[0])} under {quoted(key)}, only {present}"
            )
            continue
        table.drop({row for row, text in enumerate(texts) if text not in kept})
        note = f"only the rows with {listed(list(map(quoted, kept)))} are read"
        faults.warn(table.where(None, by_key[key]), f"{note}: {len(table):,} of {len(texts):,}")
