"""The vehicles of a scenario: so many alike, or the first so many of a fleet file."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats
from ...errors import FieldError, InputError
from ...files import FAR_KM, FleetFile, InputFile, Sites, lengths_km, listed
from ..model import Shift
from .base import MAX_VEHICLES


@dataclass(frozen=True)
class Roster:
    size: int
    ids: NDArray[np.str_] | None = None
    shifts: tuple[Shift, ...] = ()
    kinds: tuple[str, ...] = ()
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _path: str = ""
    _fleet: FleetFile | None = None

    @classmethod
    def of(cls, file: InputFile, fleet: FleetFile, size: int | None) -> "Roster":
        if (count := len(fleet.lines)) > MAX_VEHICLES:
            raise file.error(f"it has {count:,} vehicles; the limit is {MAX_VEHICLES:,}")
        if (size := size or count) > count:
            raise FieldError("vehicles", f"is {size:,}, but {file.path} has only {count:,}")
        ids = None if fleet.ids is None else np.array(fleet.ids[:size])
        hours = [] if fleet.shifts is None else fleet.shifts[:size].tolist()
        spellings: dict[str, str] = {}
        kinds = tuple(spellings.setdefault(it.casefold(), it) for it in (fleet.kinds or ())[:size])
        shifts = tuple(Shift(*own) for own in hours)
        return cls(size, ids, shifts, kinds, fleet.notes, fleet.warnings, file.path, fleet)

    def spelt(self, kinds: NDArray[np.str_] | None) -> NDArray[np.str_] | None:
        """The kinds of jobs in the letter case of the fleet's."""
        if kinds is None:
            return None
        own = {kind.casefold(): kind for kind in self.kinds}
        distinct, inverse = np.unique(kinds, return_inverse=True)
        return np.array([own.get(it.casefold(), it) for it in distinct.tolist()], str)[inverse]

    def bases(self, sites: Sites | None, geographic: bool) -> NDArray[Any] | None:
        """Rows of x and y or, with a matrix, its sites. None if the fleet has no bases."""
        if (fleet := self._fleet) is None:
            return None
        if fleet.places is not None:
            if sites and sites.drives:
                raise InputError(f"{self._path}: with a matrix, a column site must name the bases")
            points = np.column_stack(fleet.places[:2])[: self.size]
            own = fleet.places.geographic
        elif fleet.sites is None:
            return None
        elif sites is None:
            problem = "it names its bases, so set scenario.sites or scenario.matrix"
            raise InputError(f"{self._path}: {problem}")
        else:
            rows, where = sites.find(np.array(fleet.sites[: self.size]))
            for row in np.flatnonzero(rows < 0)[:1]:
                problem = f"the base is {fleet.sites[row]!r}, which is no site in {where}"
                raise InputError(
                    f"{self._path}, {listed(fleet.lines[: self.size][rows < 0])}: {problem}"
                )
            if sites.drives:
                return rows
            points, own = sites.points[rows], sites.geographic
        if own != geographic:
            problem = "bases and trips must both have lat and lon, or both x and y"
            raise InputError(f"{self._path}: {problem}")
        return points

    def far_bases(self, bases: Floats, origins: Floats, geographic: bool) -> str | None:
        """A warning, if a base is ten times as far from the middle as any of these origins."""
        x, y = np.median(origins, axis=0, keepdims=True).T
        away, usual = (lengths_km(it[:, 0], it[:, 1], x, y, geographic) for it in (bases, origins))
        if self._fleet is None or not (far := away > 10 * max(usual.max(), FAR_KM)).any():
            return None
        problem = f"a base lies {away[far][0]:,.0f} km from the trips"
        advice = "Check its coordinates, and which is which (scenario.columns)"
        return f"{self._path}, {listed(self._fleet.lines[: self.size][far])}: {problem}. {advice}."
