"""Recognises the layout of an instance by its content, and calls the reader of that layout."""

import re

from ..input_file import InputFile
from ..lines import lines_of
from ..tables import Dialect
from .pickup_delivery import layout_of
from .source import Source
from .tables import read_solomon, read_table
from .vrplib import read_vrplib

_VRPLIB = re.compile(r"^[ \t]*(\w+_SECTION[ \t:]*$|DIMENSION\b)", re.MULTILINE | re.IGNORECASE)
_SOLOMON = re.compile(
    r"^[ \t]*(VEHICLES?( NUMBER.*)?|NUMBER\s+CAPACITY|CUSTOMERS?)[ \t]*$", re.M | re.I
)
# Seven numbers with nothing but spaces between them: the rows of a Solomon file.
_SPACED_ROW = re.compile(r"^ *([-+.\d]+ +){6}[-+.\d]+ *$", re.MULTILINE)
# By the first number of the file.
_CORDEAU = {
    **dict.fromkeys("26", "several depots"),
    **dict.fromkeys("15", "several periods"),
    **dict.fromkeys("37", "vehicles that suit only some sites"),
    **dict.fromkeys("04", "a route limit"),
}


def read_source(file: InputFile, dialect: Dialect) -> Source:
    source = file.parsed(("instance", dialect), lambda: _read(file, dialect))
    for warning in source.warnings:
        file.warn(f"{file.path}, {warning}.")
    return source


def _read(file: InputFile, dialect: Dialect) -> Source:
    if file.unpacked()[1] != "text":
        return read_table(file, dialect)
    text = file.text().replace("\xa0", " ")
    if layout := layout_of(text):
        scenario = "gendreau" if layout == "Gendreau" else "pdptw"
        problem = f"this is a problem with pickup and delivery, in the layout of {layout}"
        raise file.error(f"{problem}; use scenario={scenario}")
    if _VRPLIB.search(text):
        return read_vrplib(file, text)
    _refuse_cordeau(file, text)
    if _SOLOMON.search(text) or _SPACED_ROW.search(text):
        return read_solomon(file, text)
    if re.match(r"\s*Route\s*#?\d+\s*:", text, re.IGNORECASE):
        raise file.error("this is a solution; give the instance that it solves")
    return read_table(file, dialect)


def _refuse_cordeau(file: InputFile, text: str) -> None:
    """Refuse Cordeau's layout, which is recognised by the count of numbers in its first lines."""
    rows = [line.words for line in lines_of(text, 50)]
    if len(rows) < 3 or re.search(r"[^-+.\d]", "".join(word for row in rows for word in row)):
        return
    if len(rows[0]) == 4 and len(rows[1]) == 2 and rows[0][0] in _CORDEAU:
        problem = f"{_CORDEAU[rows[0][0]]}, in the layout of Cordeau"
        raise file.error(f"this is a problem with {problem}, which is not supported")
