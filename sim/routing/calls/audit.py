"""The audit of a day of service calls, from its tables and with Dijkstra's method."""

import math
from itertools import groupby

from ...arrays import Table
from ...auditing import Row, require, rows_of
from ...streets import Dijkstra, Streets
from .demand import CallDemand

_SLACK = 1e-5


def audit(
    streets: Streets, demand: CallDemand, tables: dict[str, Table], metrics: dict[str, float]
) -> None:
    """Follow each vehicle from the depot and back, then count the day again."""
    jobs, moves, search = rows_of(tables["jobs"]), rows_of(tables["moves"]), Dijkstra(streets)
    depot, minutes, km = str(streets.graph.names[demand.depot]), 0.0, 0.0
    for vehicle, own in groupby(moves, lambda move: move["vehicle"]):
        site, time = depot, 0.0
        for move in own:
            what, start = f"vehicle {vehicle} at time {move['start']}", move["start"]
            require(start >= time - _SLACK, f"{what} does one thing at a time")
            require(site == depot or start <= time + _SLACK, f"{what} has waited only at the depot")
            if move["job"] is None:
                duration, length = search.drive(site, move["to_site"])
                minutes, km = minutes + duration, km + length
            else:
                duration = _check_service(jobs[move["job"]], move, site, what)
            require(abs(move["end"] - start - duration) <= _SLACK, f"{what} takes its time")
            site, time = move["to_site"], move["end"]
        back = site == depot and time <= demand.day_min + _SLACK
        require(back, f"vehicle {vehicle} is back in time")

    served = [job for job in jobs if not job["rejected"]]
    visited = sorted(move["job"] for move in moves if move["job"] is not None)
    require(visited == [job["job"] for job in served], "each accepted call is served exactly once")
    rejected = [job for job in jobs if job["rejected"]]
    require(all(job["announced"] > 0 for job in rejected), "the calls of minute 0 are all served")
    accepted = sum(job["announced"] > 0 for job in served)
    counts = {"accepted": accepted, "rejected": len(rejected), "distance": km}
    if announced := accepted + len(rejected):
        counts |= {"announced": announced, "accepted_pct": 100 * accepted / announced}
    if served:
        counts["driving_per_job"] = minutes / len(served)
    for name, count in counts.items():
        require(math.isclose(metrics[name], count, abs_tol=_SLACK), f"{name} is {count}")


def _check_service(job: Row, move: Row, site: str, what: str) -> float:
    """Check a service, and return the time that it must take."""
    require(site == move["to_site"] == job["site"], f"{what} is at the call's node")
    require(move["start"] >= job["announced"], f"{what} serves a call that is known")
    recorded = job["vehicle"], job["service_start"]
    require(recorded == (move["vehicle"], move["start"]), f"{what} is on record")
    return float(job["service"])
