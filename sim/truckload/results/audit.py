"""A second opinion on a run, from its tables alone. It shares no logic with the engine."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from itertools import accumulate

import numpy as np

from ...arrays import Table
from ...auditing import Row, require, rows_of
from ..model import Terminals, World
from .recount import close, recount

Point = tuple[float, float]
Distance = Callable[[Point, Point], float]


def audit(world: World, tables: dict[str, Table], metrics: dict[str, float]) -> None:
    """Follow each vehicle through its moves, then count the jobs and price the run again."""
    jobs = rows_of(tables["jobs"])
    moves: dict[int, list[Row]] = defaultdict(list)
    for move in rows_of(tables["moves"]):
        moves[move["vehicle"]].append(move)
    distance = _road_distance(world) if world.space.roads else partial(_distance, world)
    empty_times = [
        _follow(world, distance, vehicle, moves[vehicle], jobs)
        for vehicle in range(len(world.starts))
    ]
    if world.terminals:
        visits = rows_of(tables["visits"])
        _check_terminals(world.terminals, visits)
        _check_visits(world, distance, visits, jobs)

    carried = sorted(m["job"] for own in moves.values() for m in own if m["job"] is not None)
    served = [job["job"] for job in jobs if job["vehicle"] is not None]
    require(carried == served, "each served job is carried exactly once")

    for job in (job for job in jobs if job["rejected"]):
        require(world.rules.rejection, f"job {job['job']} may be rejected")
        require(job["vehicle"] is None, f"rejected job {job['job']} is not served")
    lengths = [distance(_end(job, "origin"), _end(job, "destination")) for job in jobs]
    recount(world, jobs, rows_of(tables["vehicles"]), lengths, empty_times, metrics)


def _end(job: Row, name: str) -> Point:
    return job[f"{name}_x"], job[f"{name}_y"]


def _follow(
    world: World, distance: Distance, vehicle: int, moves: list[Row], jobs: list[Row]
) -> float:
    """Check one vehicle's moves, and return the empty time that counts toward the metrics."""
    x, y = world.space.coordinates(world.space.points[world.starts[vehicle]])
    here, time, counted, pending = (x, y), 0.0, 0.0, 0.0
    for move in moves:
        what = f"vehicle {vehicle} at time {move['start']}"
        there = move["to_x"], move["to_y"]
        driving = distance(here, there) / world.space.speed
        elapsed = move["end"] - move["start"]
        require(move["start"] >= time - 1e-6, f"{what} does one thing at a time")
        if move["job"] is None:
            require(close(elapsed, driving), f"{what} drives at the fleet's speed")
            pending += driving
        else:
            job = jobs[move["job"]]
            _check_service(world, job, move, here, what)
            require(elapsed >= driving - 1e-6, f"{what} carries no faster than it drives")
            approach = pending * world.space.speed
            require(close(job["empty_distance"], approach), f"{what} has come {approach} empty")
            counted += pending if job["announced"] >= world.warmup else 0.0
            pending = 0.0
        here, time = there, move["end"]
    return counted + pending


def _check_service(world: World, job: Row, move: Row, here: Point, what: str) -> None:
    origin, destination = _end(job, "origin"), _end(job, "destination")
    require(_distance(world, here, origin) < 1e-6, f"{what} loads at the origin")
    require((move["to_x"], move["to_y"]) == destination, f"{what} unloads at the destination")
    earliest = max(job["announced"], job["earliest_pickup"])
    require(move["start"] >= earliest, f"{what} waits for the earliest pickup")
    recorded = job["vehicle"], job["pickup_time"], job["delivery_time"]
    require(recorded == (move["vehicle"], move["start"], move["end"]), f"{what} is on record")
    if not world.terminals:
        duration = world.jobs[job["job"]]["duration"]
        require(close(move["end"] - move["start"], duration), f"{what} takes the job's duration")


def _check_terminals(design: Terminals, visits: list[Row]) -> None:
    """Time each visit, and count the vehicles in each terminal and at each dock."""
    inside, docked = defaultdict(list), defaultdict(list)
    for visit in visits:
        what = f"job {visit['job']} at terminal {visit['terminal']}"
        require(visit["arrives"] <= visit["enters"] <= visit["takes_dock"], f"{what} is in order")
        require(0 <= visit["dock"] < len(design.dock_times), f"{what} uses a dock that exists")
        work = (
            design.dock_times[visit["dock"]]
            + design.handling[visit["job"], int(visit["unloading"])]
        )
        require(close(visit["frees_dock"] - visit["takes_dock"], work), f"{what} is handled")
        require(
            close(visit["leaves"] - visit["frees_dock"], design.exit_time), f"{what} drives out"
        )
        inside[visit["terminal"]].append((visit["enters"], visit["leaves"]))
        docked[visit["terminal"], visit["dock"]].append((visit["takes_dock"], visit["frees_dock"]))
    for terminal, stays in inside.items():
        require(_most_at_once(stays) <= design.capacity, f"terminal {terminal} is never overfull")
    for (terminal, dock), stays in docked.items():
        require(_most_at_once(stays) <= 1, f"dock {dock} of terminal {terminal} is never shared")


def _most_at_once(stays: list[tuple[float, float]]) -> int:
    changes = sorted(change for start, end in stays for change in ((start, 1), (end, -1)))
    return max(accumulate(step for _, step in changes))


def _check_visits(world: World, distance: Distance, visits: list[Row], jobs: list[Row]) -> None:
    """A job's time is a visit to its origin, the drive, and a visit to its destination."""
    by_job = defaultdict(list)
    for visit in visits:
        by_job[visit["job"]].append(visit)
    for job in (job for job in jobs if job["vehicle"] is not None):
        own, what = by_job[job["job"]], f"job {job['job']}"
        ends = [_end(job, "origin"), _end(job, "destination")]
        visited = [tuple(world.space.points[visit["terminal"], :2]) for visit in own]
        require(visited == ends, f"{what} visits its origin and then its destination")
        recorded = job["pickup_time"], job["delivery_time"]
        require(recorded == (own[0]["arrives"], own[1]["leaves"]), f"{what} lasts as its visits do")
        driving = distance(*ends) / world.space.speed
        require(close(own[1]["arrives"] - own[0]["leaves"], driving), f"{what} is driven between")


def _road_distance(world: World) -> Distance:
    """Shortest paths found anew from the roads' lengths, by Floyd and Warshall's method."""
    assert world.space.roads is not None
    table = world.space.roads.lengths.copy()
    np.fill_diagonal(table, 0.0)
    for via in range(len(table)):
        np.minimum(table, table[:, via, None] + table[via], out=table)
    sites = {(x, y): site for site, (x, y, _) in enumerate(world.space.points.tolist())}
    return lambda a, b: float(table[sites[a], sites[b]])


def _distance(world: World, a: Point, b: Point) -> float:
    if not world.space.radius:
        return math.dist(a, b)
    lon_a, lat_a, lon_b, lat_b = map(math.radians, (*a, *b))
    across = math.cos(lat_a) * math.cos(lat_b) * math.sin((lon_b - lon_a) / 2) ** 2
    haversine = math.sin((lat_b - lat_a) / 2) ** 2 + across
    return 2 * world.space.radius * math.asin(math.sqrt(min(1.0, haversine)))
