"""The records of a run, from which all metrics follow."""

from dataclasses import dataclass, field

import numpy as np

from ...arrays import Floats, Records
from .board import NONE

SERVICE = np.dtype(
    [
        ("vehicle", np.int64),
        ("departure", float),  # from when the job is locked: setting off for its origin,
        ("arrival", float),  # and getting there
        ("pickup", float),
        ("delivery", float),
        ("empty_time", float),  # all since the vehicle's previous job
        ("number", np.int64),  # in the order of locking
    ]
)

DRIVE_WIDTH = 5


@dataclass
class Log:
    """Rows of numbers lie end to end in flat lists, which spares the garbage collector."""

    services: Records  # of SERVICE, a row per job
    # Other empty moves: vehicle, departure, arrival, place reached (-1 - n for the nth turn), and
    # the number of jobs locked so far, which puts moves in order that take no time
    drives: list[float] = field(default_factory=list)
    turns: list[tuple[float, float, float]] = field(default_factory=list)
    homeward: list[int] = field(default_factory=list)  # the rows of `drives` that end a shift
    luck: list[float] = field(default_factory=list)  # of each drive, where travel times vary
    # job, vehicle, amount
    payments: list[float] = field(default_factory=list)
    # job, loading or unloading, terminal, arrival, then what `Terminal.admit` returns
    visits: list[float] = field(default_factory=list)
    rejected: set[int] = field(default_factory=set)
    stopped_early: bool = False


def new_log(jobs: int) -> Log:
    services: Records = np.zeros(jobs, SERVICE)
    services["vehicle"] = NONE
    services["pickup"] = services["delivery"] = np.nan
    return Log(services)


def columns_of(values: list[float], width: int) -> Floats:
    return np.fromiter(values, float, len(values)).reshape(-1, width).T
