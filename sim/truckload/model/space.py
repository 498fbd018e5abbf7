"""Where things are. A place is a row number in a space's table of points."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints

EARTH_RADIUS_KM = 6371.0088


@dataclass(frozen=True)
class Space(ABC):
    """Places, each in a zone, and the drives between them.

    Zones are the regions or nodes by which policies learn about demand. The first places are the
    zones' centres: place `z` is the centre of zone `z`. The arguments of `times` and `distances`
    are broadcast against each other.
    """

    even_speed: ClassVar[bool] = True  # every drive takes its distance divided by `speed`
    turns_anywhere: ClassVar[bool] = False  # if not, a vehicle can turn only at a place
    turns_at_nodes: ClassVar[bool] = False  # the places that a drive passes are known

    points: Floats  # a row (x, y, z) per place; z is 0 on a plane
    zones: Ints
    zone_count: int
    landmarks: int  # places from here on belong to single jobs, and are unknown until announced
    speed: float  # distance per unit of time
    radius: float = 0.0  # 0 on a plane
    names: NDArray[np.str_] | None = None  # of the places, where they are named sites

    @abstractmethod
    def distances(self, sources: Ints, targets: Ints) -> Floats: ...

    def times(self, sources: Ints, targets: Ints) -> Floats:
        """The times of the drives, with no congestion."""
        return self.distances(sources, targets) / self.speed

    def coordinates(self, points: Floats) -> Floats:
        """Rows of (x, y), which on a sphere are longitude and latitude in degrees."""
        if not self.radius:
            return points[..., :2]
        x, y, z = np.moveaxis(points, -1, 0)
        return np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], axis=-1))


class OpenSpace(Space):
    """A plane with straight lines, or a globe with great circles."""

    turns_anywhere = True

    def distances(self, sources: Ints, targets: Ints) -> Floats:
        x, y, z = (axis[sources] - axis[targets] for axis in self.points.T)
        chords: Floats = np.sqrt(x * x + y * y + z * z)
        if not self.radius:
            return chords
        return 2 * self.radius * np.arcsin(np.minimum(1.0, chords / (2 * self.radius)))


@dataclass(frozen=True, kw_only=True)
class RoadSpace(Space):
    """A small road network. Each table has a row per source and a column per target."""

    lengths: Floats  # of the direct road; infinite where there is none
    shortest: Floats  # the length of the shortest path
    next_places: Ints  # the first place that the shortest path leads to

    def distances(self, sources: Ints, targets: Ints) -> Floats:
        return self.shortest[sources, targets]


def embed(coordinates: Floats, radius: float = 0.0) -> Floats:
    """Turn coordinates into points. This is the inverse of `Space.coordinates`."""
    if not radius:
        return np.column_stack([*coordinates.T, np.zeros(len(coordinates))])
    longitude, latitude = np.radians(coordinates).T
    ring = np.cos(latitude)
    return radius * np.column_stack(
        [ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
    )


def nearest(points: Floats, centres: Floats) -> Ints:
    """For each point, the row number of the closest centre."""
    closeness = points @ (2 * centres.T) - (centres**2).sum(axis=1)
    found: Ints = closeness.argmax(axis=1)
    return found


@dataclass(frozen=True)
class Layout:
    """A space with the places that a scenario puts in it."""

    space: Space
    depot: int
    sample: Ints  # rows of (origin, destination), drawn like the jobs' but apart from them
    routes: Ints  # a row (origin, destination) per job
    bases: Ints | None = None  # a place for each base that was given, for `World.starts`


def open_layout(
    centres: Floats,
    depot: Floats,
    sample: Floats,
    routes: Floats,
    speed: float,
    radius: float = 0.0,
    bases: Floats | None = None,
) -> Layout:
    """Lay out demand that starts and ends anywhere. A point's zone is its nearest centre.

    `sample` and `routes` have rows of origin x, origin y, destination x and destination y, and
    `bases` has rows of x and y.
    """
    parts = [centres, depot, sample, np.empty(0) if bases is None else bases, routes]
    points = embed(np.concatenate([part.reshape(-1, 2) for part in parts]), radius)
    count = len(centres)
    first_base, landmarks = count + 1 + 2 * len(sample), len(points) - 2 * len(routes)
    return Layout(
        OpenSpace(points, nearest(points, points[:count]), count, landmarks, speed, radius),
        depot=count,
        sample=np.arange(count + 1, first_base).reshape(-1, 2),
        routes=np.arange(landmarks, len(points)).reshape(-1, 2),
        bases=None if bases is None else np.arange(first_base, landmarks),
    )


def node_layout(nodes: Floats, depot: Floats, sample: Ints, routes: Ints, speed: float) -> Layout:
    """Lay out demand between fixed nodes of a plane. Each node is a place and a zone."""
    points = embed(np.vstack([nodes, depot]))
    count = len(nodes)
    space = OpenSpace(points, nearest(points, points[:count]), count, len(points), speed)
    return Layout(space, count, sample, routes)


def grid_centres(side: float, cells: int) -> Floats:
    """The centres of a square's `cells` × `cells` equal parts, row by row from the top left."""
    steps = (np.arange(cells) + 0.5) * side / cells
    return np.array([(x, y) for y in steps[::-1] for x in steps])
