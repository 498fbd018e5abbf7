"""The audit, which checks a day from its tables alone. It shares no logic with the engine."""

import math
from collections import defaultdict

from ...arrays import Table
from ...auditing import Row, require, rows_of
from ..model import Day

_SLACK = 1e-5


def audit(day: Day, tables: dict[str, Table], metrics: dict[str, float], hindsight: bool) -> None:
    """Follow each vehicle through its moves, then count the customers and the distance again."""
    jobs = {job["customer"]: job for job in rows_of(tables["jobs"])}
    require(list(jobs) == day.callers, "every caller has one row")
    tours: dict[int, list[Row]] = defaultdict(list)
    for move in rows_of(tables["moves"]):
        tours[move["vehicle"]].append(move)
    visits = [m["customer"] for tour in tours.values() for m in tour if m["activity"] == "serving"]
    accepted = [customer for customer, job in jobs.items() if not job["rejected"]]
    require(sorted(visits) == accepted, "each accepted customer is served exactly once")

    distance = sum(_follow(day, tour, jobs, hindsight) for tour in tours.values())
    require(math.isclose(distance, metrics["distance"]), f"the distance is {distance}")
    counts = {"vehicles": len(tours), "customers": len(visits), "rejected": len(jobs) - len(visits)}
    for name, count in counts.items():
        require(metrics[name] == count, f"the count of {name} is {count}")


def _follow(day: Day, tour: list[Row], jobs: dict[int, Row], hindsight: bool) -> float:
    """Check one vehicle's moves, and return their length."""
    instance, vehicle = day.instance, f"vehicle {tour[0]['vehicle']}"
    place, time, load, distance = 0, instance.ready[0], 0.0, 0.0
    for move in tour:
        target, start, end = move["customer"] or 0, move["start"], move["end"]
        customer = f"customer {target}"
        require(start >= time - _SLACK, f"{vehicle} does one thing at a time")
        if move["activity"] == "driving":
            duration = instance.travel_time[place, target]
            distance += instance.distance.item(place, target)
            called = hindsight or target == 0 or start >= day.announced[target] - day.foresight
            require(called, f"{vehicle} leaves for {customer} only after its request")
            require(target != 0 or move is tour[-1], f"{vehicle} makes one tour")
        else:
            duration = instance.service[target]
            load += instance.demand.item(target)
            require(target == place, f"{vehicle} is at {customer} to serve it")
            in_window = instance.ready[target] - _SLACK <= start <= instance.due[target] + _SLACK
            require(in_window, f"{customer} is served within its window")
            recorded = jobs[target]["vehicle"], jobs[target]["service_start"]
            require(recorded == (move["vehicle"], start), f"{customer}'s row matches the moves")
        require(abs(end - start - duration) <= _SLACK, f"{vehicle}'s moves take their time")
        place, time = target, end
    require(load <= instance.capacity + _SLACK, f"{vehicle} keeps to its capacity")
    require(place == 0 and time <= instance.due[0] + _SLACK, f"{vehicle} is back in time")
    return float(distance)
