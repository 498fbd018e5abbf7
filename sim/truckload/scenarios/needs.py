"""What trips ask of the rules and of the vehicles."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bools, Floats
from ...errors import InputError, InputWarning
from ..model import Rules, has_kinds
from .trip_table import TripTable


class Needs(NamedTuple):
    """The part of the rules that follows from the trips' columns."""

    kinds: tuple[str, ...] = ()
    dimensions: tuple[str, ...] = ()  # in which trips have a size
    two_windows: bool = False
    cancellation: bool = False
    at_sites: bool = False  # trips may begin or end at named sites

    def with_those_of(self, trips: TripTable, kinds: NDArray[np.str_] | None) -> "Needs":
        needed = () if kinds is None else np.unique(kinds).tolist()
        windows = trips.pickup_due is not None or trips.earliest_delivery is not None
        return self._replace(
            kinds=tuple(sorted({*self.kinds, *needed} - {""})),
            dimensions=tuple(name for name in self.dimensions if name in trips.sizes),
            two_windows=self.two_windows or windows,
            cancellation=self.cancellation or trips.cancelled is not None,
        )


def checked_sizes(
    trips: TripTable, kinds: NDArray[np.str_] | None, rules: Rules, known: Needs, source: str
) -> Floats | None:
    """The sizes, by trip and dimension. It is an error if a trip fits no vehicle."""
    used = set(rules.dimensions if rules.capacities else ())
    for name in sorted({*trips.sizes, *known.dimensions} - used):
        size, capacity = (f"{stem}_{name}".rstrip("_") for stem in ("size", "capacity"))
        problem = f"the trips' {size} and the vehicles' {capacity} count only together"
        warnings.warn(f"{source}: {problem}, and one is missing.", InputWarning, stacklevel=1)
    if not used:
        return None
    sizes = filled_sizes(trips.sizes, rules.dimensions, len(trips.announced))
    if (large := fits_no_vehicle(sizes, kinds, rules.capacities, rules.kinds)).any():
        size = ", ".join(f"{value:g}" for value in sizes[large.argmax()])
        raise InputError(f"{source}: trip {large.argmax()} fits no vehicle: its size is {size}")
    return sizes


def filled_sizes(sizes: dict[str, Floats], dimensions: tuple[str, ...], count: int) -> Floats:
    """The sizes, by trip and dimension. A blank `size` is 1, and a blank `size_NAME` is 0."""
    blank = np.full(count, np.nan)
    filled = [np.nan_to_num(sizes.get(it, blank), nan=0.0 if it else 1.0) for it in dimensions]
    return np.column_stack(filled)


def fits_no_vehicle(
    sizes: Floats,
    needed: NDArray[np.str_] | None,
    capacities: tuple[tuple[float, ...], ...],
    kinds: tuple[str, ...],
) -> Bools:
    """The trips that are too large for every vehicle of the kinds that they need."""
    names, numbers = np.unique([""] if needed is None else needed, return_inverse=True)
    fits = served = np.zeros(len(sizes), dtype=bool)
    for capacity, own in set(zip(capacities, kinds or [""] * len(capacities), strict=True)):
        suits = np.array([has_kinds(own, name) for name in names.tolist()], dtype=bool)[numbers]
        fits, served = fits | (suits & (sizes <= capacity).all(axis=1)), served | suits
    return served & ~fits
