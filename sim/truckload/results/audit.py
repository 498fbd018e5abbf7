"""A second opinion on a run, from its tables alone. It shares no logic with the engine."""

from collections import defaultdict
from itertools import accumulate
from typing import Any

from ...arrays import Table
from ...auditing import Row, require, rows_of
from ..model import Terminals, World
from .audit_map import AuditMap, Spot
from .recount import Effort, close, recount

_MOMENT = 1e-5  # too short to count as time off a shift


def audit(world: World, tables: dict[str, Table], metrics: dict[str, float]) -> None:
    """Follow each vehicle through its moves, then count the jobs and price the run again."""
    jobs, area = rows_of(tables["jobs"]), AuditMap(world)
    moves: dict[int, list[Row]] = defaultdict(list)
    for move in rows_of(tables["moves"]):
        moves[move["vehicle"]].append(move)
    efforts: dict[int, Effort] = defaultdict(Effort)
    last_efforts = []
    for vehicle in range(len(world.starts)):
        last_efforts.append(_follow(world, area, vehicle, moves[vehicle], jobs, efforts))
        if world.rules.shifts:
            _check_shifts(world, area, vehicle, moves[vehicle], jobs)
    if world.terminals:
        visits = rows_of(tables["visits"])
        _check_terminals(world.terminals, visits)
        _check_visits(area, visits, jobs)

    carried = sorted(m["job"] for own in moves.values() for m in own if m["job"] is not None)
    served = [job["job"] for job in jobs if job["vehicle"] is not None]
    require(carried == served, "each served job is carried exactly once")

    for job in (job for job in jobs if job["rejected"]):
        require(world.rules.rejection, f"job {job['job']} may be rejected")
        require(job["vehicle"] is None, f"rejected job {job['job']} is not served")
    for job in jobs:
        ends = area.spot(job, "origin"), area.spot(job, "destination")
        efforts[job["job"]].length = area.distance(*ends)
    recount(world, jobs, rows_of(tables["vehicles"]), efforts, last_efforts, metrics)


def _follow(
    world: World,
    area: AuditMap,
    vehicle: int,
    moves: list[Row],
    jobs: list[Row],
    efforts: dict[int, Effort],
) -> Effort:
    """Check one vehicle's moves. Note the effort for each job, and return that after its last."""
    here, time, effort = area.place(world.starts[vehicle]), 0.0, Effort()
    for move in moves:
        what, there = f"vehicle {vehicle} at time {move['start']}", area.spot(move, "to")
        require(move["start"] >= time - 1e-6, f"{what} does one thing at a time")
        effort.overtime += area.off_shift(vehicle, move["start"], move["end"])
        if move["job"] is None:
            drive = area.drive(here, there) * move.get("luck", 1.0)
            covered = area.covered(move["start"], move["end"])
            require(close(covered, drive), f"{what} drives at the fleet's speed")
            effort.empty_time += move["end"] - move["start"]
            effort.empty_distance += area.distance(here, there)
        else:
            job = jobs[move["job"]]
            _check_service(world, area, job, move, here, what)
            effort.loaded_drive = _loaded_drive(world, area, job, what)
            set_off: Any = job.get("departure_time", move["start"])
            effort.overtime += area.off_shift(vehicle, max(time, set_off), move["start"])
            efforts[move["job"]], effort = effort, Effort()
        here, time = there, move["end"]
    return effort


def _check_service(
    world: World, area: AuditMap, job: Row, move: Row, here: Spot, what: str
) -> None:
    origin, destination = area.spot(job, "origin"), area.spot(job, "destination")
    require(area.same(here, origin), f"{what} loads at the origin")
    require(area.spot(move, "to") == destination, f"{what} unloads at the destination")
    earliest = max(job["announced"], job["earliest_pickup"])
    require(move["start"] >= earliest, f"{what} waits for the earliest pickup")
    recorded = job["vehicle"], job["pickup_time"], job["delivery_time"]
    require(recorded == (move["vehicle"], move["start"], move["end"]), f"{what} is on record")
    if kind := job.get("kind"):
        require(world.rules.kinds[move["vehicle"]] == kind, f"{what} is of kind {kind}")


def _loaded_drive(world: World, area: AuditMap, job: Row, what: str) -> float:
    """Check the time from pickup to delivery, and return the part of it that is driving."""
    drive = area.drive(area.spot(job, "origin"), area.spot(job, "destination"))
    start, end = job["pickup_time"], job["delivery_time"]
    if world.terminals:
        return drive
    half = world.jobs[job["job"]]["handling"] / 2
    factor = 1.0 if world.travel_factors is None else world.travel_factors[job["job"], 1]
    covered = area.covered(start + half, end - half)
    require(close(covered, factor * drive), f"{what} takes the job's duration")
    return float(end - start - 2 * half)


def _check_shifts(
    world: World, area: AuditMap, vehicle: int, moves: list[Row], jobs: list[Row]
) -> None:
    """A vehicle sets off only within a shift, and spends its time off at its base."""

    def on_shift(time: float) -> bool:
        return area.off_shift(vehicle, time - _MOMENT, time + _MOMENT) < 1.5 * _MOMENT

    base = here = area.place(world.starts[vehicle])
    returns, time, approached = world.rules.return_to_base, 0.0, False
    for move in moves:
        what, there = f"vehicle {vehicle} at time {move['start']}", area.spot(move, "to")
        begins = move["start"]
        if move["job"] is not None:
            begins = jobs[move["job"]]["departure_time"]
            require(begins <= move["start"], f"{what} has set off before it loads")
            goes_on = approached and begins <= time + _MOMENT
            require(goes_on or on_shift(begins), f"{what} has set off within its shift")
        elif move["homeward"]:
            require(returns and area.same(there, base), f"{what} drives to its base")
            ended = area.off_shift(vehicle, begins, begins + 2 * _MOMENT) > 0.5 * _MOMENT
            require(ended, f"{what} has ended its shift")
        else:
            require(on_shift(begins), f"{what} sets off within its shift")
        if returns and not area.same(here, base) and begins > time:
            require(area.off_shift(vehicle, time, begins) < _MOMENT, f"{what} rested at its base")
        here, time, approached = there, move["end"], move["job"] is None and not move["homeward"]
    if returns and (world.rules.shifts[vehicle].end - world.rules.shifts[vehicle].start) % 1440:
        require(area.same(here, base), f"vehicle {vehicle} ends at its base")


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


def _check_visits(area: AuditMap, visits: list[Row], jobs: list[Row]) -> None:
    """A job's time is a visit to its origin, the drive, and a visit to its destination."""
    by_job = defaultdict(list)
    for visit in visits:
        by_job[visit["job"]].append(visit)
    for job in (job for job in jobs if job["vehicle"] is not None):
        own, what = by_job[job["job"]], f"job {job['job']}"
        ends = [area.spot(job, "origin"), area.spot(job, "destination")]
        visited = [area.place(visit["terminal"]) for visit in own]
        require(visited == ends, f"{what} visits its origin and then its destination")
        recorded = job["pickup_time"], job["delivery_time"]
        require(recorded == (own[0]["arrives"], own[1]["leaves"]), f"{what} lasts as its visits do")
        driving = area.drive(*ends)
        require(close(own[1]["arrives"] - own[0]["leaves"], driving), f"{what} is driven between")
