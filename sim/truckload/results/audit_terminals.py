"""The audit of visits to terminals."""

from collections import defaultdict
from itertools import accumulate

from ...auditing import Row, require
from ..model import Terminals, World
from .audit_map import AuditMap
from .recount import close


def check_terminals(world: World, area: AuditMap, visits: list[Row], jobs: list[Row]) -> None:
    assert world.terminals is not None
    _check_docks(world.terminals, visits)
    _check_visits(world, area, visits, jobs)


def _check_docks(design: Terminals, visits: list[Row]) -> None:
    """Time each visit, and count the vehicles in each terminal and at each dock."""
    inside, docked = defaultdict(list), defaultdict(list)
    for visit in visits:
        what = f"job {visit['job']} at terminal {visit['terminal']}"
        require(visit["arrives"] <= visit["enters"] <= visit["takes_dock"], f"{what} is in order")
        require(0 <= visit["dock"] < len(design.dock_times), f"{what} uses a dock that exists")
        handling = design.handling[visit["job"], int(visit["unloading"])]
        work = design.dock_times[visit["dock"]] + handling
        require(close(visit["frees_dock"] - visit["takes_dock"], work), f"{what} is handled")
        way_out = visit["leaves"] - visit["frees_dock"]
        require(close(way_out, design.exit_time), f"{what} drives out")
        inside[visit["terminal"]].append((visit["enters"], visit["leaves"]))
        docked[visit["terminal"], visit["dock"]].append((visit["takes_dock"], visit["frees_dock"]))
    for terminal, stays in inside.items():
        require(_most_at_once(stays) <= design.capacity, f"terminal {terminal} is never overfull")
    for (terminal, dock), stays in docked.items():
        require(_most_at_once(stays) <= 1, f"dock {dock} of terminal {terminal} is never shared")


def _most_at_once(stays: list[tuple[float, float]]) -> int:
    changes = sorted(change for start, end in stays for change in ((start, 1), (end, -1)))
    return max(accumulate(step for _, step in changes))


def _check_visits(world: World, area: AuditMap, visits: list[Row], jobs: list[Row]) -> None:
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
        if world.travel_factors is not None:
            driving *= world.travel_factors[job["job"], 1]
        require(close(own[1]["arrives"] - own[0]["leaves"], driving), f"{what} is driven between")
