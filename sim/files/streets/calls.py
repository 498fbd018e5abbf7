"""A day of service calls, and the routes with which it begins."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ..input_file import InputFile
from ..tables import read_sheet
from .vienna import triples


class CallFile(NamedTuple):
    minutes: Floats
    nodes: list[str]
    service: Floats


class FirstRoutes(NamedTuple):
    lines: Ints
    vehicles: Ints  # from 0
    nodes: list[str]


def read_calls(file: InputFile) -> CallFile:
    """A line for each call, in order of time."""

    def read() -> CallFile:
        lines = file.text().rstrip().split("\n")
        minutes, _, service = triples(file, lines, 1, "a minute, a node and minutes of service").T
        wrong = (np.diff(minutes, prepend=0.0) < 0) | (service < 0)
        if wrong.any():
            problem = "times must be 0 or more, and the calls in order of time"
            raise file.error(problem, int(wrong.argmax()) + 1)
        return CallFile(minutes, [line.split()[1] for line in lines], service)

    return file.parsed("calls", read)


def read_first_routes(file: InputFile) -> FirstRoutes:
    """A row for each stop. Those of one vehicle are in order of visit."""

    def read() -> FirstRoutes:
        sheet = read_sheet(file, {"vehicle", "node"}.__contains__)
        column, nodes = sheet.need("vehicle"), sheet.texts(sheet.need("node"))
        numbers = sheet.numbers(column)
        wrong = (numbers < 1) | (numbers > 1e9) | (numbers % 1 != 0)
        sheet.reject(wrong, column, "but vehicles are numbered from 1")
        return FirstRoutes(sheet.lines, numbers.astype(np.int64) - 1, nodes)

    return file.parsed("first routes", read)
