"""The vehicles of a scenario: a number of identical ones, or the first ones of a fleet file."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints
from ...errors import FieldError, InputError
from ...files import (
    FAR_KM,
    FleetFile,
    FleetVehicle,
    InputFile,
    Sites,
    Snapped,
    kinds_of,
    lengths_km,
    listed,
)
from ..model import Calendar, Layout, Shift
from .base import MAX_VEHICLES
from .calendars import LocalTime, calendar_of, daily_shift
from .needs import Needs

Hours = tuple[tuple[Shift, ...], tuple[Calendar, ...]]

_LIKE_A_WEIGHT = 100  # a capacity this large is more likely a weight than a number of loads


def by_vehicle(capacities: dict[str, Floats]) -> tuple[tuple[float, ...], ...]:
    """Turn the columns of `Roster.capacities` into a row for each vehicle."""
    return tuple(zip(*(own.tolist() for own in capacities.values()), strict=True))


@dataclass(frozen=True)
class Roster:
    size: int
    vehicles: list[FleetVehicle] = field(default_factory=list)  # none without a file
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    path: str = ""
    _geographic: bool = False
    _has_kinds: bool = False
    _hours: dict[LocalTime, Hours] = field(default_factory=dict)

    @classmethod
    def of(cls, file: InputFile, fleet: FleetFile, size: int | None) -> "Roster":
        if (count := len(fleet.vehicles)) > MAX_VEHICLES:
            raise file.error(f"it has {count:,} vehicles; the limit is {MAX_VEHICLES:,}")
        if (size := size or count) > count:
            raise FieldError("vehicles", f"is {size:,}, but {file.path} has only {count:,}")
        account = fleet.notes, fleet.warnings, file.path
        return cls(size, fleet.vehicles[:size], *account, fleet.geographic, fleet.has_kinds)

    def check(self, on_roads: bool, capacity: float | None, needs: Needs) -> list[str]:
        """The file's warnings, and one for each column that the scenario cannot use as it is."""
        problems, names = [], self.number_columns
        if on_roads and "speed_kmh" in names:
            problems.append("speed_kmh is not used, as roads have their times. Give a speed_factor")
        if "capacity" in names and capacity and not np.isnan(self.column("capacity")).any():
            problems.append("each vehicle has its own capacity, so scenario.capacity is not used")
        for name in sorted(self.capacities(None).keys() - set(needs.dimensions)):
            if name:
                problems.append(f"capacity_{name} is not used, as the trips have no size_{name}")
            elif (np.nan_to_num(self.column("capacity"), posinf=0) >= _LIKE_A_WEIGHT).any():
                problem = "the trips have no size, so capacity counts loads that share a vehicle"
                problems.append(f"{problem}. For full loads, set 'scenario.ignore=[capacity]'")
        return self.warnings + [f"{self.path}: {problem}." for problem in problems]

    @cached_property
    def ids(self) -> NDArray[np.str_] | None:
        if not self.vehicles or self.vehicles[0].id is None:
            return None
        return np.array([vehicle.id for vehicle in self.vehicles])

    @cached_property
    def _spellings(self) -> dict[str, str]:
        """Each kind as the first vehicle that has it spells it."""
        return {kind.casefold(): kind for it in self.vehicles[::-1] for kind in it.kinds or ()}

    def _joined(self, kinds: tuple[str, ...]) -> str:
        return "+".join(sorted(self._spellings.get(kind.casefold(), kind) for kind in kinds))

    @cached_property
    def kinds(self) -> tuple[str, ...]:
        if not self._has_kinds:
            return ()
        return tuple(self._joined(vehicle.kinds or ()) for vehicle in self.vehicles)

    def spelt(self, kinds: NDArray[np.str_]) -> NDArray[np.str_]:
        """Spell the kinds that jobs need as the fleet spells them."""
        distinct, inverse = np.unique(kinds, return_inverse=True)
        return np.array([self._joined(kinds_of(it)) for it in distinct.tolist()], str)[inverse]

    @cached_property
    def dates(self) -> list[int]:
        """The dates that the fleet file names, in days from 1970."""
        duties = (duty for vehicle in self.vehicles for duty in vehicle.duties)
        return sorted({duty.date for duty in duties if duty.date is not None})

    @cached_property
    def by_day(self) -> bool:
        """Whether some shift is not worked on every day."""
        return not all(duty.daily for vehicle in self.vehicles for duty in vehicle.duties)

    def hours(self, local: LocalTime) -> Hours:
        """Each vehicle's daily shift or, if shifts cannot express the roster, its calendar."""
        if local not in self._hours:
            rows = [vehicle.duties for vehicle in self.vehicles if vehicle.duties]
            shifts = tuple(filter(None, (daily_shift(duties, local) for duties in rows)))
            if len(shifts) == len(rows):
                self._hours[local] = shifts, ()
            else:
                self._hours[local] = (), tuple(calendar_of(duties, local) for duties in rows)
        return self._hours[local]

    def column(self, name: str) -> Floats:
        """One of `FleetVehicle.numbers` for every vehicle, with NaN for a blank."""
        return self._columns.get(name, np.full(self.size, math.nan)).copy()

    @cached_property
    def _columns(self) -> dict[str, Floats]:
        return {
            name: np.array([vehicle.numbers.get(name, math.nan) for vehicle in self.vehicles])
            for name in self.number_columns
        }

    @cached_property
    def number_columns(self) -> set[str]:
        return {name for vehicle in self.vehicles for name in vehicle.numbers}

    def speed_factors(self, usual_kmh: float | None) -> tuple[float, ...]:
        """Each vehicle's speed over the usual one. On roads, only `speed_factor` counts."""
        if not self.number_columns:
            return ()
        factors = np.nan_to_num(self.column("speed_factor"), nan=1.0)
        if usual_kmh is not None:
            own = self.column("speed_kmh") / usual_kmh
            factors = np.where(np.isnan(own), factors, own)
        return tuple(factors.tolist()) if (factors != 1).any() else ()

    def capacities(self, capacity: float | None) -> dict[str, Floats]:
        """The capacities by dimension.

        `capacity` serves the vehicles that have none of their own.
        """
        names = {name for name in self.number_columns if name.startswith("capacity")}
        found = {}
        for name in sorted(names if capacity is None else names | {"capacity"}):
            blank = capacity if name == "capacity" and capacity is not None else math.inf
            own = self.column(name)
            found[name.partition("_")[2]] = np.where(np.isnan(own), blank, own)
        return found

    @cached_property
    def _based(self) -> Ints:
        """The vehicles that have a base of their own."""
        return np.flatnonzero([vehicle.base is not None for vehicle in self.vehicles])

    def starts(self, layout: Layout) -> Ints:
        """Each vehicle's first place, in a layout that was given `bases`."""
        starts = np.full(self.size, layout.depot)
        if layout.bases is not None:
            starts[self._based] = layout.bases
        return starts

    def bases(self, sites: Sites | None, geographic: bool) -> NDArray[Any] | None:
        """The bases of the vehicles that have one: rows of x and y or, on roads, sites or nodes."""
        if sites and sites.streets and (snapped := self.snapped(sites)):
            return snapped.nodes
        if not len(self._based):
            return None
        given = np.array([self.vehicles[number].base for number in self._based])
        if given.ndim == 2:
            if sites and sites.drives:
                raise InputError(f"{self.path}: with a matrix, a column site must name the bases")
            points, own = given, self._geographic
        elif sites is None:
            problem = "it names its bases, so set scenario.sites or scenario.matrix"
            raise InputError(f"{self.path}: {problem}")
        else:
            rows = self._rows(sites, given)
            if sites.drives:
                return rows
            points, own = sites.points[rows], sites.geographic
        if own != geographic:
            problem = "bases and trips must both have lat and lon, or both x and y"
            raise InputError(f"{self.path}: {problem}")
        return points

    def snapped(self, sites: Sites) -> Snapped | None:
        """The nodes of the bases, if the sites have streets."""
        if not len(self._based) or (streets := sites.streets) is None:
            return None
        given = np.array([self.vehicles[number].base for number in self._based])
        if given.ndim == 1:
            rows = self._rows(sites, given)
            snapped = streets.snap(sites.points[rows], rows)
        elif mismatch := streets.mismatch(self._geographic):
            raise InputError(f"{self.path}: its bases {mismatch}")
        else:
            snapped = streets.snap(given)
        if (far := streets.too_far(snapped)).any():
            problem = f"the base {streets.describe(snapped.metres[far][0])}"
            raise InputError(f"{self.path}, {self._lines(self._based[far])}: {problem}")
        return snapped

    def _rows(self, sites: Sites, names: NDArray[np.str_]) -> Ints:
        rows, where = sites.find(names)
        if (rows < 0).any():
            problem = f"the base is {str(names[rows < 0][0])!r}, which is not a site in {where}"
            raise InputError(f"{self.path}, {self._lines(self._based[rows < 0])}: {problem}")
        return rows

    def far_bases(self, bases: Floats, origins: Floats, geographic: bool) -> str | None:
        """A warning, if a base is ten times as far from the middle as any of these origins."""
        x, y = np.median(origins, axis=0, keepdims=True).T
        away, usual = (lengths_km(it[:, 0], it[:, 1], x, y, geographic) for it in (bases, origins))
        if not (far := away > 10 * max(usual.max(), FAR_KM)).any():
            return None
        problem = f"a base lies {away[far][0]:,.0f} km from the trips"
        advice = "Check its coordinates, and which is which (scenario.columns)"
        return f"{self.path}, {self._lines(self._based[far])}: {problem}. {advice}."

    def _lines(self, numbers: Ints) -> str:
        return listed(np.unique([self.vehicles[number].line for number in numbers]))
