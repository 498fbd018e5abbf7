"""What a scenario allows and charges."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ...arrays import Floats
from ...errors import FieldError, check_between, check_not_negative
from .hours import HOURS, Calendar, Shift

_MOST_CV = 3  # a larger value was surely meant as a percentage


@dataclass(frozen=True)
class Rules:
    """What a scenario allows and charges. Costs are per unit of time."""

    deadline: Literal["pickup", "delivery"]
    empty_cost: float
    loaded_cost: float  # counts in bids and profits; not in `cost_per_job`, as no policy alters it
    rejection: bool = False
    divert_pickups: bool = False  # if not, a job is locked once its vehicle sets off for it
    divert_moves: bool = False  # the same for a move made with no job in view
    parking: int | None = None  # the place that idle vehicles drive to
    # Real fleets. Their times are minutes, and 0 is a midnight.
    speed_by_hour: tuple[float, ...] = ()  # 24 factors of the speed, or none
    travel_cv: float = 0.0  # the standard deviation of a drive, as a share of the planned one
    shifts: tuple[Shift, ...] = ()  # one for each vehicle, or none
    kinds: tuple[str, ...] = ()  # likewise; "" for a vehicle that takes only jobs of no kind
    return_to_base: bool = True  # after a shift; a vehicle's base is its first place
    overtime_cost: float = 0.0  # for work outside a shift, on top of the other costs
    rosters: tuple[Calendar, ...] = ()  # one for each vehicle, in place of daily shifts
    speed_factors: tuple[float, ...] = ()  # one for each vehicle, or none; 0.5 doubles its times
    needed_kinds: tuple[str, ...] = ()  # those that jobs need; several are joined by "+"
    max_driving: float = math.inf  # a driver takes a break after this much driving
    break_time: float = 0.0  # the length of that break
    opening_hours: tuple[Calendar, ...] = ()  # the distinct ones of the sites
    cancellation: bool = False  # jobs may be withdrawn by their customers
    # Several loads on board: each vehicle's capacity in each dimension, or none.
    capacities: tuple[tuple[float, ...], ...] = ()
    dimensions: tuple[str, ...] = ("",)  # "" is that of `size`, and "kg" that of `size_kg`
    two_windows: bool = False  # jobs may have `pickup_due`, `earliest_delivery` and `max_ride`
    hard_windows: bool = False  # no plan may be late; what fits nowhere is rejected
    # The rules of benchmarks for pickup and delivery, in which vehicles have no shifts.
    return_by: float = math.inf  # if finite, vehicles end at their base; later is overtime
    vehicle_cost: float = 0.0  # of leaving the base at all
    together: bool = False  # vehicles act only when all jobs of an instant are announced
    # Points (lateness, cost) of a penalty that is added to each job's `delay_cost` × lateness. It
    # is 0 for a job on time, linear between the points, and constant after the last.
    penalty_curve: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        check_between(self, 0, _MOST_CV, "travel_cv")
        check_not_negative(self, "overtime_cost")
        if (count := len(self.speed_by_hour)) not in (0, HOURS):
            raise FieldError(
                "speed_by_hour", f"must have a factor for each of 24 hours, not {count}"
            )
        if 5 < min(self.speed_by_hour, default=0) < math.inf:
            problem = "must be factors of the usual speed, such as 0.7 in a rush hour, not speeds"
            raise FieldError("speed_by_hour", problem)
        for hour, factor in enumerate(self.speed_by_hour):
            if not 0 < factor < math.inf:
                problem = f"must be greater than 0 and finite, but is {factor} at {hour}:00"
                raise FieldError("speed_by_hour", problem)

    @cached_property
    def kind_names(self) -> tuple[str, ...]:
        """The name of each kind, by its number. The first is "", for no kind."""
        return tuple(sorted({"", *self.kinds, *self.needed_kinds}))

    @cached_property
    def calendars(self) -> tuple[Calendar, ...]:
        """A calendar for each vehicle, or none if all vehicles can work at any time."""
        distinct: dict[object, Calendar] = {shift: shift.calendar for shift in set(self.shifts)}
        distinct |= {roster: roster.joined() for roster in set(self.rosters)}
        return tuple(distinct[own] for own in self.rosters or self.shifts)

    @cached_property
    def has_breaks(self) -> bool:
        return self.max_driving < math.inf or any(roster.breaks for roster in self.rosters)

    @cached_property
    def penalty_points(self) -> Floats:
        """The lateness and the cost at each point of the penalty curve, from a lateness of 0 on."""
        points = list(self.penalty_curve)
        if points and points[0][0] > 0:
            points.insert(0, (0.0, 0.0))
        return np.array(points, float).reshape(-1, 2).T.copy()

    def penalty(self, delay_cost: Any, lateness: Any) -> Any:
        """The cost of one job's lateness, or of each of an array of jobs."""
        cost = delay_cost * lateness
        if self.penalty_curve:
            cost = cost + np.where(lateness > 0, np.interp(lateness, *self.penalty_points), 0.0)
        return cost

    @property
    def has_overtime(self) -> bool:
        return bool(self.calendars) or self.return_by < math.inf

    @property
    def uncertain(self) -> bool:
        """Whether a schedule can come out otherwise than it was planned."""
        return bool(self.travel_cv or self.cancellation)

    @property
    def features(self) -> frozenset[str]:
        """The features that these rules switch on."""
        present = {
            "rejection": self.rejection,
            "diversion": self.divert_pickups or self.divert_moves,
            "speed_by_hour": self.speed_by_hour,
            "random_travel": self.travel_cv,
            "shifts": self.calendars,
            "kinds": self.kinds or len(set(self.capacities)) > 1,
            "rosters": self.rosters,
            "vehicle_speeds": self.speed_factors,
            "driving_limit": self.max_driving < math.inf,
            "opening_hours": self.opening_hours,
            "cancellation": self.cancellation,
            "capacity": self.capacities,
            "two_windows": self.two_windows,
            "hard_windows": self.hard_windows,
            "return_by": self.return_by < math.inf,
            "penalty_curve": self.penalty_curve,
        }
        return frozenset(name for name, value in present.items() if value)


def has_kinds(own: str, needed: str) -> bool:
    """Whether a vehicle has all the kinds that a job needs. Several kinds are joined by `+`."""
    return set(needed.split("+")) <= {"", *own.split("+")}
