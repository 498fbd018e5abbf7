"""The layouts with a row for each place: Solomon's and Gehring and Homberger's text, and CSV."""

import re

import numpy as np

from ..input_file import InputFile
from ..sheet import Sheet, column_key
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
    "service": ("SERVICE TIME", "service", "service duration"),
}
_KNOWN = {column_key(title) for titles in (_ID, *_TITLES.values()) for title in titles}
_STARTS_A_NUMBER = re.compile(r"[-+.]?\d")


def read_solomon(file: InputFile, text: str) -> Source:
    """A name, the fleet's size and capacity, and seven numbers for each place."""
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
            if len(words) != len(titles):
                problem = f"a row needs {len(titles)} values ({', '.join(titles)})"
                raise file.error(f"{problem}, but this has {len(words)}", line)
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
    sheet = Sheet(file, titles, lines[0], rows, lines, " ")
    sheet.numbers(0)
    return _read_sheet(sheet, capacity)


def read_csv(file: InputFile) -> Source:
    sheet = Sheet.read(file, _KNOWN.__contains__)
    if not _KNOWN & {column_key(title) for title in sheet.titles}:
        layouts = f"Solomon's text, VRPLIB, or CSV with the columns {', '.join(_TITLES)}"
        raise file.error(
            f"this is none of the layouts of an instance: {layouts}", sheet.header_line
        )
    check_size(file, len(sheet.rows), sheet.lines[-1])
    capacity = None
    if (number := sheet.find("capacity", "vehicle capacity")) is not None:
        stated = Column(sheet.numbers(number, optional=True), sheet, number)
        stated.refuse(stated.values <= 0, "but must be greater than 0")
        capacity = next((float(value) for value in stated.values if value > 0), None)
        differs = abs(stated.values - (capacity or 0)) > 0
        stated.refuse(differs, "but all vehicles have the capacity of the first row")
    return _read_sheet(sheet, capacity)


def _read_sheet(sheet: Sheet, capacity: float | None) -> Source:
    """The depot is the first row or, if that has a demand, the only row that has none."""
    columns = {
        name: Column.read(sheet, sheet.need(*titles), signed=name in ("x", "y"))
        for name, titles in _TITLES.items()
    }
    ids = [str(row) for row in range(len(sheet.rows))]
    if (number := sheet.find(*_ID)) is not None:
        sheet.refuse_totals(number, "so this is not a customer")
        ids, first_rows = sheet.texts(number), dict[str, int]()
        for row, label in enumerate(ids):
            if (first := first_rows.setdefault(label, row)) != row:
                raise sheet.error(row, number, f"as it is on line {sheet.lines[first]}")
    without_demand = np.flatnonzero(columns["demand"].values == 0)
    depot = int(without_demand[0]) if len(without_demand) == 1 else 0
    due = columns["due"].values
    if depot and due[depot] < due.max():  # a customer without demand, in a file without a depot
        depot = 0
    return assemble(ids, depot, columns, capacity)
