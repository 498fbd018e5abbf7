"""Instance files, recognised by their content."""

import re

from ..input_file import InputFile
from .source import Source
from .tables import read_csv, read_solomon
from .vrplib import read_vrplib

_VRPLIB = re.compile(r"^[ \t]*(\w+_SECTION[ \t:]*$|DIMENSION\b)", re.MULTILINE | re.IGNORECASE)
_SOLOMON = re.compile(
    r"^[ \t]*(VEHICLES?( NUMBER.*)?|NUMBER\s+CAPACITY|CUSTOMERS?)[ \t]*$", re.M | re.I
)
# Seven numbers with nothing but spaces between them: the rows of a Solomon file.
_SPACED_ROW = re.compile(r"^ *([-+.\d]+ +){6}[-+.\d]+ *$", re.MULTILINE)


def read_source(file: InputFile) -> Source:
    text = file.text().replace("\xa0", " ")
    if _VRPLIB.search(text):
        return read_vrplib(file, text)
    if _SOLOMON.search(text) or _SPACED_ROW.search(text):
        return read_solomon(file, text)
    if re.match(r"\s*Route\s*#?\d+\s*:", text, re.IGNORECASE):
        raise file.error("this is a solution; give the instance that it solves")
    return read_csv(file)
