"""What trips ask of the rules and of the vehicles."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bools, Floats
from ..model import has_kinds


class Needs(NamedTuple):
    """The part of the rules that follows from the trips' columns."""

    kinds: tuple[str, ...] = ()
    dimensions: tuple[str, ...] = ()  # in which trips have a size
    two_windows: bool = False
    cancellation: bool = False
    at_sites: bool = False  # trips may begin or end at named sites


def filled_sizes(sizes: dict[str, Floats], dimensions: tuple[str, ...], count: int) -> Floats:
    """A column for each dimension. A blank `size` is 1, and a blank `size_NAME` is 0."""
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
