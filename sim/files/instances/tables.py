"""Reads the instances that have a row for each place: tables, and text in Solomon's layout."""

import re
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ..input_file import InputFile
from ..tables import (
    AXES,
    FAR_KM,
    Columns,
    Dialect,
    Hint,
    Sheet,
    Stamp,
    check_names,
    far_limit,
    lengths_km,
    listed,
    read_axes,
    read_durations,
    read_times,
    time_kind,
)
from .checks import Column, assemble, check_size, read_capacity
from .source import Source

# The titles of each column; the first is that of Solomon's files.
_ID = ("CUST NO.", "id", "customer", "customer id", "customer no", "node", "number", "no", "name")
_TITLES = {
    "x": ("XCOORD.", "x", "x coordinate"),
    "y": ("YCOORD.", "y", "y coordinate"),
    "demand": ("DEMAND", "quantity"),
    "ready": ("READY TIME", "ready", "earliest", "tw early", "tw start", "window start"),
    "due": ("DUE DATE", "due", "due time", "latest", "tw late", "tw end", "window end"),
    "service": ("SERVICE TIME", "service", "service duration", "service min"),
}
_RELEASE = ("release time", "release", "call time", "announced")
_COLUMNS = _TITLES | {
    **{axis: AXES[axis] for axis in ("lat", "lon")},
    **{"id": _ID, "release": _RELEASE, "capacity": ("capacity", "vehicle capacity")},
}
_HINTS = (
    Hint("release", "release|announc|call|request"),
    Hint("", r"pick ?up|deliver|skill|priorit|penalty|prize|weight|volume|window|\btw\b"),
)
_STARTS_A_NUMBER = re.compile(r"[-+.]?\d")


def read_solomon(file: InputFile, text: str) -> Source:
    """Read a name, the fleet's size and capacity, and seven numbers for each place."""
    titles = [_ID[0], *(names[0] for names in _TITLES.values())]
    capacity: float | None = None
    rows: list[list[str]] = []
    lines: list[int] = []
    awaited = "name"
    for line, content in enumerate(text.split("\n"), start=1):
        words = content.partition("#")[0].split()
        numeric = [bool(_STARTS_A_NUMBER.match(word)) for word in words]
        if not words:
            continue
        if awaited == "capacity":
            if len(words) != 2 or not numeric[0]:
                problem = "the number of vehicles and their capacity are expected"
                raise file.error(f"{problem}, not {content.strip()[:60]!r}", line)
            capacity, awaited = read_capacity(file, words[1], line), "rows"
        elif rows or (numeric[0] and awaited == "rows") or sum(numeric) >= len(titles) - 2:
            rows.append(words)
            lines.append(line)
        elif words[-1].upper() == "CAPACITY":
            awaited = "capacity"
        elif words[0].upper().rstrip(":") == "CAPACITY":
            capacity = read_capacity(file, words[-1], line)
        elif words[0].upper() in ("CUSTOMER", "CUST"):
            awaited = "rows"
    last_line = text.rstrip().count("\n") + 1
    check_size(file, len(rows), last_line)
    sheet = Sheet.of_words(file, titles, rows, lines)
    sheet.numbers(0)
    columns = {
        name: Column.read(sheet, number, signed=name in ("x", "y"))
        for number, name in enumerate(_TITLES, start=1)
    }
    return _source(sheet, 0, columns, capacity)


def read_table(file: InputFile, dialect: Dialect) -> Source:
    check_names(dialect, _COLUMNS)
    table = Columns(file, _COLUMNS, dialect)
    sheet, found = table.sheet, {name for name in _COLUMNS if table.find(name) is not None}
    if not found:
        layouts = f"Solomon's text, VRPLIB, or a table with the columns {', '.join(_TITLES)}"
        problem = f"this is none of the layouts of an instance: {layouts}"
        raise file.error(problem, sheet.header_line)
    table.refuse_bad_rows()
    sheet.bad = None
    check_size(file, len(sheet), int(sheet.lines[-1]))
    capacity = None
    if (number := table.use("capacity")) is not None:
        stated = Column(sheet.numbers(number, optional=True), sheet, number)
        stated.refuse(stated.values <= 0, "but must be greater than 0")
        capacity = next((float(value) for value in stated.values if value > 0), None)
        differs = abs(stated.values - (capacity or 0)) > 0
        stated.refuse(differs, "but all vehicles have the capacity of the first row")
    geographic = "x" not in found and "lat" in found
    names = {name: name for name in _TITLES} | ({"x": "lon", "y": "lat"} if geographic else {})
    if lacking := [name for name in names.values() if table.use(name) is None]:
        raise table.not_found(lacking)
    numbers = {name: table.taken[own] for name, own in names.items()}
    if (number := table.use("release")) is not None:
        numbers["release"] = number
    columns, matrix, warnings = _times(sheet, numbers, dialect), None, []
    if geographic:
        x, y, _ = read_axes(table, ["lon", "lat"])
        columns |= {"x": Column(x), "y": Column(y)}
        matrix = lengths_km(x[:, None], y[:, None], x, y, geographic=True)
        sheet.note("distances are km along great circles, and scenario.speed is km per minute")
        away = lengths_km(x, y, np.median(x, keepdims=True), np.median(y, keepdims=True), True)
        if len(far := sheet.lines[away > far_limit(away, FAR_KM)]):
            warnings.append(f"{listed(far)}: a place far from all the others")
    for name in (name for name in numbers if name not in columns):
        columns[name] = Column.read(sheet, numbers[name], signed=name in ("x", "y"))
    source = _source(sheet, table.use("id"), columns, capacity, matrix)
    notes = (f"{note[0].upper()}{note[1:]}." for note in table.notes)
    table.warn_of_unused(_HINTS)
    return replace(source, notes=(*source.notes, *notes), warnings=(*warnings, *sheet.warnings))


def _times(sheet: Sheet, numbers: dict[str, int], dialect: Dialect) -> dict[str, Column]:
    """Read times of day or dates as minutes. Plain numbers have no unit, and are not read here."""
    if time_kind(sheet, numbers["ready"]) in ("number", None):
        return {}
    names = [name for name in ("ready", "due", "release") if name in numbers]
    times = read_times(sheet, [Stamp(numbers[n], deadline=n == "due") for n in names], dialect)
    values, _ = times.minutes(~np.isnan(times.values[0]))
    values.append(read_durations(sheet, numbers["service"]))
    columns = {}
    for name, own in zip([*names, "service"], values, strict=True):
        columns[name] = Column(own, sheet, numbers[name])
        columns[name].refuse(np.isnan(own), "but must be a time")
    columns["service"].refuse(values[-1] < 0, "but must be 0 or more")
    sheet.note("times are minutes from midnight")
    return columns


def _source(
    sheet: Sheet,
    number: int | None,
    columns: dict[str, Column],
    capacity: float | None,
    matrix: Floats | None = None,
) -> Source:
    """Make the instance. `number` is the column of the names.

    The depot is the first row or, if that has a demand, the only row that has none.
    """
    ids = [str(row) for row in range(len(sheet))]
    if number is not None:
        sheet.reject_totals(number, "so this is not a customer")
        ids, first_rows = sheet.texts(number), dict[str, int]()
        for row, label in enumerate(ids):
            if (first := first_rows.setdefault(label, row)) != row:
                raise sheet.error(row, number, f"as it is on line {sheet.lines[first]}")
    without_demand = np.flatnonzero(columns["demand"].values == 0)
    depot = int(without_demand[0]) if len(without_demand) == 1 else 0
    due = columns["due"].values
    if depot and due[depot] < due.max():  # a customer without demand, in a file without a depot
        depot = 0
    return assemble(ids, depot, columns, capacity, matrix)
