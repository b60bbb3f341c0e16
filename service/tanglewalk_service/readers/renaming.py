"""A user's word on what the columns hold, put into the names that every field goes by."""

from tanglewalk import InputError
from tanglewalk_worker.base.wording import advice, quoted
from tanglewalk_worker.uploads import FileTable

# For each role, a name that has it.
NAMES = {
    "step": "step",
    "time": "time",
    "position": "position",
    "mode": "mode",
    "coin": "coin",
    "settings": "setting",
    "quarter": "QWP",
    "half": "HWP",
    "counts": "counts",
    "values": "value",
    "times": "duration",
    "efficiencies": "efficiency",
    "accidentals": "accidentals",
    "ignore": "",
}


def with_roles(table: FileTable, roles: str) -> FileTable:
    """A column keeps its own name in brackets. One that is ignored is taken out."""
    given = [role.strip().lower() for role in roles.split(",")]
    if len(given) > table.width:
        raise InputError("roles", f"lists {len(given)} columns, but the table has {table.width}")
    names = list(table.names or [""] * table.width)
    given = given + [""] * (table.width - len(given))
    for column, role in enumerate(given):
        if role and role not in NAMES:
            raise InputError("roles", f"{quoted(role)} is unknown; {advice(role, NAMES)}")
        if role:
            own = names[column].translate(str.maketrans("()[]", "    ")).strip()
            names[column] = f"{NAMES[role]} ({own or f'column {column}'})"
    kept = {
        column: place
        for place, column in enumerate(k for k, role in enumerate(given) if role != "ignore")
    }
    places = ((key.split(","), cell) for key, cell in table.strays.items())
    return FileTable(
        table.numbers[:, list(kept)],
        table.lines,
        [names[column] for column in kept] if any(names[column] for column in kept) else None,
        {kept[k]: cells for k, cells in table.text.items() if k in kept},
        {f"{row},{kept[int(k)]}": cell for (row, k), cell in places if int(k) in kept},
        [kept[k] for k in table.mixed if k in kept],
        table.cautions,
        table.columns,
    )
