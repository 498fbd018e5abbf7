"""The scenarios of Mes, van der Heijden and van Harten (2007), section 7. Times are minutes."""

import math
from abc import abstractmethod
from dataclasses import KW_ONLY, dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import ClassVar, Literal

import numpy as np

from ...arrays import Floats, Ints
from ...errors import FieldError, check_between, check_not_negative, check_positive
from ...files import DAY_MIN, MAX_SITES, InputFile, Network, read_flows, read_network
from ...streams import Streams
from ..model import Layout, RoadSpace, Rules, Space, Terminals, World, embed, make_jobs, node_layout
from .base import MAX_VEHICLES, SAMPLE_SIZE, TruckloadScenario, check_job_count, poisson_times

_SIDE_M = 10_000.0
_CYCLE_MIN = DAY_MIN / 2
_MAX_DAYS = 100_000


@cache
def _shipped(name: str) -> InputFile:
    return InputFile.read(Path(__file__).with_name("ols") / f"{name}.csv")


@dataclass(frozen=True)
class _VehicleNetwork(TruckloadScenario):
    """Terminals with queues, a central parking and a soft deadline on delivery."""

    default_policy: ClassVar[str] = "agent_insert"
    headline: ClassVar[tuple[str, ...]] = ("extra_cost_pct", "loaded_pct", "on_time_pct")

    demand: Literal["stable", "dynamic", "highly_dynamic"] = "stable"
    vehicles: int | None = None
    time_between_jobs_s: float = 90.0
    amplitude_s: float | None = None  # of that time; unset: 0 if demand is stable, and else 3
    time_window_min: float = 60.0  # unless demand is stable, also half and one and a half times it
    advance_notice_min: float = 0.0
    days: float = 5.0  # measured, after the warm-up
    warmup_days: float = 1.0
    speed_mps: float = 6.0
    empty_cost: float = 1.0  # per minute
    delay_cost: float = 10.0  # per minute
    diversion: bool = False  # of a vehicle that is heading for a job; other moves always allow it

    terminal_capacity: int = 5
    dock_distances_m: tuple[float, ...] = (100.0, 200.0, 300.0, 400.0)
    exit_distance_m: float = 50.0
    terminal_speed_mps: float = 2.0
    handling_s: float = 40.0  # to load, and again to unload
    handling_sd_s: float = 10.0
    smoothing: float = 0.05

    _: KW_ONLY
    travel_cv: float = 0.0
    penalty_at_min: tuple[float, ...] = ()
    penalty: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if self.amplitude_s is None:
            object.__setattr__(self, "amplitude_s", 0.0 if self.demand == "stable" else 3.0)
        assert self.amplitude_s is not None
        check_between(self, 1, MAX_VEHICLES, "vehicles", "terminal_capacity")
        check_between(self, 0, 1, "smoothing")
        check_positive(self, "time_between_jobs_s", "days")
        check_between(self, 0.001, 1000, "speed_mps", "terminal_speed_mps")
        check_between(self, 0, _MAX_DAYS, "days", "warmup_days")
        check_not_negative(self, "amplitude_s", "time_window_min", "advance_notice_min")
        check_not_negative(self, "empty_cost", "delay_cost", "foresight")
        check_between(self, 0, 1_000_000, "exit_distance_m", "handling_s", "handling_sd_s")
        if min(self.dock_distances_m, default=-1) < 0:
            problem = (
                f"must list a distance of 0 or more per dock, not {list(self.dock_distances_m)}"
            )
            raise FieldError("dock_distances_m", problem)
        shortest_gap = self.time_between_jobs_s - self.amplitude_s
        if shortest_gap <= 0:
            limit = f"time_between_jobs_s ({self.time_between_jobs_s:g})"
            raise FieldError("amplitude_s", f"must be less than {limit}, not {self.amplitude_s:g}")
        check_job_count("days", (self.warmup_days + self.days) * DAY_MIN * 60 / shortest_gap)
        check_between(self, 0, 3, "travel_cv")
        self._check_penalty()

    def _check_penalty(self) -> None:
        times, costs = list(self.penalty_at_min), list(self.penalty)
        if len(times) != len(costs):
            problem = f"needs a cost for each of the {len(times)} entries of penalty_at_min"
            raise FieldError("penalty", f"{problem}, not {costs}")
        if times != sorted(set(times)) or not all(0 <= time < math.inf for time in times):
            raise FieldError("penalty_at_min", f"must rise from 0 or more, not {times}")
        if costs != sorted(costs) or not all(0 <= cost < math.inf for cost in costs):
            raise FieldError("penalty", f"must be 0 or more and never fall, not {costs}")

    @property
    @abstractmethod
    def _terminal_count(self) -> int:
        """The number of terminals. They are the first places, and the parking comes next."""

    @abstractmethod
    def _layout(self, streams: Streams, sample: Ints, routes: Ints) -> Layout: ...

    @abstractmethod
    def _flows(self) -> Floats | None:
        """The weight of each route, by origin and destination; None if all are alike."""

    @property
    def rules(self) -> Rules:
        return Rules(
            deadline="delivery",
            empty_cost=self.empty_cost,
            loaded_cost=self.empty_cost,
            divert_pickups=self.diversion,
            divert_moves=True,
            parking=self._terminal_count,
            travel_cv=self.travel_cv,
            penalty_curve=tuple(zip(self.penalty_at_min, self.penalty, strict=True)),
        )

    @property
    def features(self) -> frozenset[str]:
        return super().features | {"terminals"}

    def world(self, streams: Streams) -> World:
        assert self.vehicles is not None
        duration = (self.warmup_days + self.days) * DAY_MIN
        announced = self._arrivals(streams, duration)
        count = len(announced)
        sample = self._routes(streams["sample"], SAMPLE_SIZE)
        layout = self._layout(streams, sample, self._routes(streams["places"], count))
        windows = np.full(count, self.time_window_min)
        if self.demand != "stable":
            windows *= streams["windows"].choice([0.5, 1.0, 1.5], count)
        released = announced + self.advance_notice_min
        jobs = make_jobs(
            layout,
            self.rules,
            announced=announced,
            earliest_pickup=released,
            due=released + windows,
            delay_cost=self.delay_cost,
        )
        return World(
            self.rules,
            layout.space,
            jobs,
            starts=np.full(self.vehicles, layout.depot),
            sample=sample,
            warmup=self.warmup_days * DAY_MIN,
            period_ends=tuple(np.arange(_CYCLE_MIN, duration, _CYCLE_MIN)),
            terminals=self._terminals(streams["handling"], count),
        )

    def _arrivals(self, streams: Streams, duration: float) -> Floats:
        """A Poisson process whose mean gap follows a sine, made by thinning its peak rate."""
        assert self.amplitude_s is not None
        shortest = self.time_between_jobs_s - self.amplitude_s
        times = poisson_times(streams["arrivals"], shortest / 60, duration)
        gaps = self.time_between_jobs_s + self.amplitude_s * np.sin(2 * np.pi * times / _CYCLE_MIN)
        return times[streams["thinning"].random(len(times)) * gaps < shortest]

    def _routes(self, random: np.random.Generator, count: int) -> Ints:
        flows, terminals = self._flows(), self._terminal_count
        weights = 1 - np.eye(terminals) if flows is None else flows
        pairs = random.choice(weights.size, count, p=weights.ravel() / weights.sum())
        return np.column_stack(np.divmod(pairs, terminals))

    def _terminals(self, random: np.random.Generator, jobs: int) -> Terminals:
        handling = np.full((jobs, 2), self.handling_s / 60)
        if self.handling_s and (spread := (self.handling_sd_s / self.handling_s) ** 2):
            handling *= random.gamma(1 / spread, spread, (jobs, 2))
        speed = 60 * self.terminal_speed_mps
        dock_times = tuple(distance / speed for distance in sorted(self.dock_distances_m))
        exit_time = self.exit_distance_m / speed
        return Terminals(self.terminal_capacity, dock_times, exit_time, handling, self.smoothing)


@dataclass(frozen=True)
class RandomNetwork(_VehicleNetwork):
    """Nodes in a square of 10 km, drawn anew in each replication, with a road between any two.

    The paper has no highly dynamic demand here. It gets the flows of Table 2, with the first two
    nodes as the rail terminal and the flower auction, and the others as the airport.
    """

    vehicles: int = 20
    nodes: int = 20

    def __post_init__(self) -> None:
        super().__post_init__()
        check_between(self, 3 if self.demand == "highly_dynamic" else 2, MAX_SITES, "nodes")

    @property
    def _terminal_count(self) -> int:
        return self.nodes

    def _layout(self, streams: Streams, sample: Ints, routes: Ints) -> Layout:
        nodes = _SIDE_M * streams["network"].random((self.nodes, 2))
        return node_layout(nodes, np.full(2, _SIDE_M / 2), sample, routes, 60 * self.speed_mps)

    def _flows(self) -> Floats | None:
        if self.demand != "highly_dynamic":
            return None
        return read_flows(_shipped("flows"), (), ("RTZ", "VBA") + ("AAS",) * (self.nodes - 2))


@dataclass(frozen=True)
class Ols(_VehicleNetwork):
    """The underground network at Schiphol, reconstructed from the paper's text, or a user's own."""

    time_between_jobs_s: float = 48.0
    sites: InputFile | None = None
    roads: InputFile | None = None
    flows: InputFile | None = None  # unset: Table 2 if demand is highly dynamic, and else even
    terminal_length_m: float = field(default=0.0, kw_only=True)

    def __post_init__(self) -> None:
        if self.vehicles is None:
            object.__setattr__(self, "vehicles", 22 if self.demand == "highly_dynamic" else 20)
        super().__post_init__()
        check_between(self, 0, 1_000_000, "terminal_length_m")
        self._flows()

    @cached_property
    def _network(self) -> Network:
        """A terminal's length counts as the stretch of road that would take as long."""
        sites, roads = self.sites or _shipped("sites"), self.roads or _shipped("roads")
        passing = self.terminal_length_m * self.speed_mps / self.terminal_speed_mps
        return read_network(sites, roads, passing)

    @property
    def _terminal_count(self) -> int:
        return self._network.parking

    def _layout(self, streams: Streams, sample: Ints, routes: Ints) -> Layout:
        return Layout(
            _road_space(self._network, 60 * self.speed_mps), self._network.parking, sample, routes
        )

    def _flows(self) -> Floats | None:
        names, areas = self._network.names, self._network.areas
        if self.flows is None and self.demand != "highly_dynamic":
            return None
        if self.flows is None and not {"AAS", "RTZ", "VBA"} <= {a.upper() for a in names + areas}:
            problem = "must be given for highly dynamic demand, unless the sites have the areas"
            raise FieldError("flows", f"{problem} AAS, RTZ and VBA")
        return read_flows(self.flows or _shipped("flows"), names, areas)

    def notes(self) -> list[str]:
        if self.roads is not None:
            return []
        return ["The network of ols is a reconstruction: its lengths are not the paper's."]


def _road_space(network: Network, speed: float) -> Space:
    """Each terminal is a zone. Any other site is in that of the terminal it reaches first."""
    zones = network.distances[:, : network.parking].argmin(axis=1)
    points = embed(network.coordinates)
    return RoadSpace(
        points,
        zones,
        network.parking,
        len(points),
        speed,
        lengths=network.lengths,
        shortest=network.distances,
        next_places=network.next_places,
    )
