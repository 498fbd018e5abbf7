"""A second opinion on a day of waves, from its tables and the instance's own matrix."""

import math
from collections import defaultdict

from ...arrays import Records, Table
from ...auditing import Row, require, rows_of
from ..model import Instance
from .demand import Demand

_SLACK = 1e-5


def audit(
    demand: Demand, requests: Records, tables: dict[str, Table], metrics: dict[str, float]
) -> None:
    """Follow each vehicle from its wave back to the depot, then count the day again."""
    jobs = {job["customer"]: job for job in rows_of(tables["jobs"])}
    for name in requests.dtype.names:
        require(tables["jobs"][name].tolist() == requests[name].tolist(), f"{name} is as drawn")
    tours: dict[int, list[Row]] = defaultdict(list)
    for move in rows_of(tables["moves"]):
        tours[move["vehicle"]].append(move)
    visits = [m["customer"] for tour in tours.values() for m in tour if m["activity"] == "serving"]
    require(sorted(visits) == list(jobs), "each request is served exactly once")

    driving_time = sum(_follow(demand, tour, jobs) for tour in tours.values())
    postponed = sum(job["dispatch_epoch"] > job["epoch"] for job in jobs.values())
    counts = {"driving_time": driving_time, "vehicles": len(tours), "requests": len(visits)}
    if jobs:
        counts["postponed_pct"] = 100 * postponed / len(jobs)
        counts["driving_time_per_request"] = driving_time / len(jobs)
    for name, count in counts.items():
        require(math.isclose(metrics[name], count), f"{name} is {count}")


def _follow(demand: Demand, tour: list[Row], jobs: dict[int, Row]) -> float:
    """Check one vehicle's moves, and return its driving time."""
    instance, vehicle = demand.instance, f"vehicle {tour[0]['vehicle']}"
    departure = tour[0]["start"]
    epoch = round(departure / demand.epoch_length) - 1
    in_wave = epoch in demand.epochs and math.isclose(departure, (epoch + 1) * demand.epoch_length)
    require(in_wave, f"{vehicle} leaves with a wave")
    place, time, load, driving_time = 0, departure, 0.0, 0.0
    for move in tour:
        job, start, end = jobs.get(move["customer"]), move["start"], move["end"]
        target, request = job["place"] if job else 0, f"request {move['customer']}"
        require(start >= time - _SLACK, f"{vehicle} does one thing at a time")
        if move["activity"] == "driving" or not job:
            duration = instance.travel_time.item(place, target)
            driving_time += duration
            require(bool(job) or move is tour[-1], f"{vehicle} makes one tour")
        else:
            duration, load = job["service"], load + job["demand"]
            require(target == place, f"{vehicle} is at {request} to serve it")
            in_window = job["ready"] - _SLACK <= start <= job["due"] + _SLACK
            require(in_window, f"{request} is served within its window")
            require(job["epoch"] <= epoch, f"{request} leaves only after it is known")
            require(_alone(instance, job, departure), f"{request} leaves by its last epoch")
            recorded = job["vehicle"], job["service_start"], job["dispatch_epoch"]
            require(recorded == (move["vehicle"], start, epoch), f"{request}'s row fits the moves")
        require(abs(end - start - duration) <= _SLACK, f"{vehicle}'s moves take their time")
        place, time = target, end
    require(load <= instance.capacity + _SLACK, f"{vehicle} keeps to its capacity")
    require(place == 0 and time <= instance.due[0] + _SLACK, f"{vehicle} is back in time")
    return driving_time


def _alone(instance: Instance, job: Row, departure: float) -> bool:
    """Whether a vehicle of its own could have served the request."""
    start = max(departure + instance.travel_time.item(0, job["place"]), job["ready"])
    back = start + job["service"] + instance.travel_time.item(job["place"], 0)
    return bool(start <= job["due"] + _SLACK and back <= instance.due[0] + _SLACK)
