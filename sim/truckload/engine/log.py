"""The records of a run, from which all metrics follow."""

from dataclasses import dataclass, field

import numpy as np

from ...arrays import Floats, Records
from .board import NONE

STOP = np.dtype(
    [
        ("vehicle", np.int64),
        ("number", np.int64),  # in the order in which stops were locked
        ("set_off", float),  # when the vehicle first headed for the stop
        ("departure", float),  # the start of the stop's own drive, which may be after `set_off`
        ("arrival", float),  # the end of that drive
        ("start", float),  # of loading or unloading
        ("end", float),
        ("driving", float),  # between `departure` and `arrival`, without breaks
        ("empty_time", float),  # all empty driving since the vehicle's previous stop
    ]
)

DRIVE_WIDTH = 8


@dataclass
class Log:
    """What the engine records during a run.

    The rows of a list lie end to end as plain numbers, which spares the garbage collector.
    """

    stops: Records  # of STOP: all pickups, and then all deliveries
    # The drives that belong to no stop. A row has the vehicle, the departure, the arrival, the time
    # of driving, the place reached (-1 - n for the nth turn), the number of stops locked so far
    # (to order drives that take no time), the travel-time factor, and 1 for a drive to the base.
    drives: list[float] = field(default_factory=list)
    # The points between two places at which a vehicle was diverted.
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
