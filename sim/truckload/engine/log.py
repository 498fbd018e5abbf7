"""The records of a run, from which all metrics follow."""

from dataclasses import dataclass, field

import numpy as np

from ...arrays import Floats, Records
from .board import NONE

STOP = np.dtype(
    [
        ("vehicle", np.int64),
        ("number", np.int64),  # in the order in which stops were locked
        ("set_off", float),  # for the stop; before `departure` if it could still be diverted
        ("departure", float),  # from when the stop is locked: setting off for its place,
        ("arrival", float),  # and getting there
        ("start", float),  # of loading or unloading
        ("end", float),
        ("driving", float),  # between `departure` and `arrival`, without breaks
        ("empty_time", float),  # all since the vehicle's previous stop
    ]
)

DRIVE_WIDTH = 8


@dataclass
class Log:
    """Rows of numbers lie end to end in flat lists, which spares the garbage collector."""

    stops: Records  # of STOP: all pickups, and then all deliveries
    # Other drives: vehicle, departure, arrival, driving, place reached (-1 - n for the nth turn),
    # the number of stops locked so far (to order drives that take no time), travel-time factor,
    # and 1 if it is the drive to the base after a shift
    drives: list[float] = field(default_factory=list)
    turns: list[tuple[float, float, float]] = field(default_factory=list)
    # The breaks within drives: vehicle, start, end
    breaks: list[float] = field(default_factory=list)
    # job, vehicle, amount
    payments: list[float] = field(default_factory=list)
    # job, loading or unloading, terminal, arrival, then what `Terminal.admit` returns
    visits: list[float] = field(default_factory=list)
    rejected: set[int] = field(default_factory=set)
    cancelled: set[int] = field(default_factory=set)
    stopped_early: bool = False


def new_log(jobs: int) -> Log:
    stops: Records = np.zeros(2 * jobs, STOP)
    stops["vehicle"] = NONE
    stops["start"] = stops["end"] = np.nan
    return Log(stops)


def columns_of(values: list[float], width: int) -> Floats:
    return np.fromiter(values, float, len(values)).reshape(-1, width).T
