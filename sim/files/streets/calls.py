"""Reads a day of service calls, and the routes with which the day begins."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ..input_file import InputFile
from ..lines import Line, numbers_of, refuse
from ..tables import read_columns


class CallFile(NamedTuple):
    minutes: Floats
    nodes: list[str]
    service: Floats


class FirstRoutes(NamedTuple):
    lines: Ints
    vehicles: Ints  # from 0
    nodes: list[str]


def read_calls(file: InputFile) -> CallFile:
    """Read a file that has a line for each call, in order of time."""

    def read() -> CallFile:
        texts = enumerate(file.text().rstrip().split("\n"), start=1)
        lines = [Line(number, text.split()) for number, text in texts]
        minutes, _, service = numbers_of(
            file, lines, 3, "a minute, a node and minutes of service"
        ).T
        wrong = (np.diff(minutes, prepend=0.0) < 0) | (service < 0)
        refuse(file, lines, wrong, "times must be 0 or more, and the calls in order of time")
        return CallFile(minutes, [line.words[1] for line in lines], service)

    return file.parsed("calls", read)


def read_first_routes(file: InputFile) -> FirstRoutes:
    """Read a table with a row for each stop. A vehicle visits its stops in their order."""

    def read() -> FirstRoutes:
        sheet, (column, nodes) = read_columns(file, "vehicle", "node")
        numbers = sheet.numbers(column)
        wrong = (numbers < 1) | (numbers > 1e9) | (numbers % 1 != 0)
        sheet.reject(wrong, column, "but vehicles are numbered from 1")
        return FirstRoutes(sheet.lines, numbers.astype(np.int64) - 1, sheet.texts(nodes))

    return file.parsed("first routes", read)
