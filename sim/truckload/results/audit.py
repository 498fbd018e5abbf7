"""The audit, which checks a run from its tables alone. It shares no logic with the engine."""

import math
from collections import defaultdict

from ...arrays import Table
from ...auditing import Row, require, rows_of
from ..model import World
from .audit_hours import Span, check_breaks, check_shifts, net_of
from .audit_map import AuditMap
from .audit_terminals import check_terminals
from .recount import Effort, close, recount

_SLACK = 1e-6  # by which times may be out of order through rounding


def audit(world: World, tables: dict[str, Table], metrics: dict[str, float]) -> None:
    """Follow each vehicle through its moves and stops, then count and price the run again."""
    jobs, area = rows_of(tables["jobs"]), AuditMap(world)
    stops, moves = defaultdict(list), defaultdict(list)
    for number, stop in enumerate(rows_of(tables["stops"])):
        stops[stop["vehicle"]].append(stop | {"row": number})
    for move in rows_of(tables["moves"]):
        moves[move["vehicle"]].append(move)
    efforts: dict[int, Effort] = defaultdict(Effort)
    last_efforts = [
        _Walk(world, area, vehicle, jobs, efforts).follow(moves[vehicle], stops[vehicle])
        for vehicle in range(len(world.starts))
    ]
    if world.terminals:
        check_terminals(world, area, rows_of(tables["visits"]), jobs)

    made = [stop for own in stops.values() for stop in own]
    delivered = sorted(stop["job"] for stop in made if stop["kind"] == "delivery")
    served = [job["job"] for job in jobs if job["vehicle"] is not None]
    require(delivered == served, "each served job is carried exactly once")
    for job in jobs:
        _check_fate(world, job)
        ends = area.spot(job, "origin"), area.spot(job, "destination")
        efforts[job["job"]].length = area.distance(*ends)
        efforts[job["job"]].direct = area.drive(*ends)
    recount(world, jobs, rows_of(tables["vehicles"]), efforts, last_efforts, metrics)


def _check_fate(world: World, job: Row) -> None:
    what = f"job {job['job']}"
    if job["rejected"]:
        require(world.rules.rejection, f"{what} may be rejected")
        require(job["vehicle"] is None, f"rejected {what} is not served")
    withdrawn = math.nan if world.cancellations is None else world.cancellations[job["job"]]
    if job.get("cancelled"):
        require(not math.isnan(withdrawn), f"{what} was cancelled by its customer")
        require(job["vehicle"] is None and not job["rejected"], f"cancelled {what} is left alone")
    elif job["vehicle"] is not None:
        too_late = job["pickup_time"] > max(withdrawn, job["announced"]) and withdrawn >= 0
        require(not too_late, f"{what} is picked up before it is cancelled")


class _Walk:
    """Follows one vehicle through the run."""

    def __init__(
        self,
        world: World,
        area: AuditMap,
        vehicle: int,
        jobs: list[Row],
        efforts: dict[int, Effort],
    ) -> None:
        self._world, self._area, self._vehicle = world, area, vehicle
        self._jobs, self._efforts = jobs, efforts
        self._here, self._time = area.place(world.starts[vehicle]), 0.0
        self._aboard: dict[int, float] = {}  # by job, the end of its loading
        self._left = 0.0  # the latest stop
        self._spans: list[Span] = []
        self._breaks: list[tuple[float, float]] = []

    def follow(self, moves: list[Row], stops: list[Row]) -> Effort:
        """Check all moves and stops. Note each job's effort; return that after the last job."""
        self._breaks = [(it["start"], it["departure"]) for it in stops if it["kind"] == "break"]
        pending, last = moves[::-1], Effort()
        for stop in (stop for stop in stops if stop["kind"] != "break"):
            while pending and pending[-1]["next_stop"] == stop["row"]:
                self._drive(pending.pop(), stop, self._efforts[stop["job"]])
            self._make(stop, self._efforts[stop["job"]])
        for move in reversed(pending):
            require(move["next_stop"] is None, f"vehicle {self._vehicle} makes its moves in order")
            self._drive(move, None, last)
        left = [self._jobs[job] for job in self._aboard]
        require(all(job["vehicle"] is None for job in left), f"vehicle {self._vehicle} ends empty")
        check_shifts(self._world, self._area, self._vehicle, self._spans, self._breaks)
        check_breaks(self._world, self._vehicle, self._spans, self._breaks)
        return last

    def _drive(self, move: Row, stop: Row | None, effort: Effort) -> None:
        world, area, loaded = self._world, self._area, bool(self._aboard)
        what, there = f"vehicle {self._vehicle} at time {move['start']}", area.spot(move, "to")
        start, end, factor = move["start"], move["end"], move.get("luck", 1.0)
        require((move["activity"] == "loaded") == loaded, f"{what} is {move['activity']}")
        if loaded and world.whole_moves and stop:
            job = self._jobs[stop["job"]]
            recorded = job["job"], job["pickup_time"], job["delivery_time"]
            require(recorded == (move["job"], start, end), f"{what} is on record")
            start, end = self._left, stop["arrival"]
            if world.travel_factors is not None:
                factor = world.travel_factors[job["job"], 1]
        require(start >= self._time - _SLACK, f"{what} does one thing at a time")
        stretches = net_of(start, end, self._breaks)
        speed = world.rules.speed_factors[self._vehicle] if world.rules.speed_factors else 1.0
        covered = speed * sum(area.covered(*stretch) for stretch in stretches)
        drive = factor * area.drive(self._here, there)
        require(close(covered, drive), f"{what} drives at the fleet's speed")

        driving, distance = sum(b - a for a, b in stretches), area.distance(self._here, there)
        if loaded:
            effort.loaded_drive += driving
            effort.loaded_distance += distance
            effort.load_time += driving * self._load(0)
        else:
            effort.empty_time += driving
            effort.empty_distance += distance
        effort.overtime += area.off_shift(self._vehicle, start, end)
        purpose = "move" if stop is None else stop["kind"]
        if move.get("homeward"):
            purpose = "home"
            effort.overtime += max(0.0, end - world.rules.return_by)
        self._spans.append(Span(start, end, purpose, self._here, there, start, is_drive=True))
        self._here, self._time = there, end

    def _make(self, stop: Row, effort: Effort) -> None:
        world, area, job = self._world, self._area, self._jobs[stop["job"]]
        what, terms = f"vehicle {self._vehicle} at time {stop['start']}", world.jobs[stop["job"]]
        arrival, start, end = stop["arrival"], stop["start"], stop["departure"]
        in_order = self._time - _SLACK <= arrival <= start + _SLACK and start <= end + _SLACK
        require(in_order, f"{what} does one thing at a time")
        effort.occupied += end - (self._left if self._aboard else start)
        set_off = arrival
        if stop["kind"] == "pickup":
            self._check_pickup(job, start, what)
            length, set_off = terms["loading"], job.get("departure_time", arrival)
            self._aboard[job["job"]] = end
            for other in self._aboard:
                self._efforts[other].shared |= len(self._aboard) > 1
        else:
            require(job["job"] in self._aboard, f"{what} delivers a job that it has picked up")
            require(area.same(self._here, area.spot(job, "destination")), f"{what} unloads there")
            require(start >= terms["earliest_delivery"], f"{what} waits for the earliest delivery")
            recorded = job["vehicle"], job["delivery_time"]
            require(recorded == (self._vehicle, end), f"{what} is on record")
            length = terms["handling"] - terms["loading"]
            effort.ride = start - self._aboard.pop(job["job"])
        require(bool(world.terminals) or close(end - start, length), f"{what} takes its time")
        require(area.is_open(job["job"], stop["kind"], start), f"{what} finds the site open")
        self._check_load(stop, what)
        effort.overtime += area.off_shift(self._vehicle, arrival, end)
        span = Span(start, end, stop["kind"], self._here, self._here, set_off, is_drive=False)
        self._spans.append(span)
        self._time = self._left = end

    def _check_pickup(self, job: Row, start: float, what: str) -> None:
        area = self._area
        require(job["job"] not in self._aboard, f"{what} loads a job once")
        require(area.same(self._here, area.spot(job, "origin")), f"{what} loads at the origin")
        earliest = max(job["announced"], job["earliest_pickup"])
        require(start >= earliest, f"{what} waits for the earliest pickup")
        require(job["pickup_time"] == start, f"{what} is on record")
        if kind := job.get("kind"):
            own = self._world.rules.kinds[self._vehicle].split("+")
            require(all(it in own for it in kind.split("+")), f"{what} is of kind {kind}")

    def _check_load(self, stop: Row, what: str) -> None:
        capacities = self._world.rules.capacities
        require(close(stop["load"], self._load(0)), f"{what} has the load on record")
        require(bool(capacities) or len(self._aboard) <= 1, f"{what} carries one load at a time")
        for dimension, capacity in enumerate(capacities[self._vehicle] if capacities else ()):
            load = self._load(dimension)
            require(load <= capacity or close(load, capacity), f"{what} is within its capacity")

    def _load(self, dimension: int) -> float:
        sizes = self._world.job_sizes
        return math.fsum(sizes[job, dimension] for job in self._aboard)
