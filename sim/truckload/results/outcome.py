"""From the engine's log to metrics and tables."""

import math
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, Table, ratio
from ..engine import Log, columns_of
from ..model import World
from .audit import audit
from .legs import Legs, outside_shifts, place_columns

# The backlog of overdue jobs per vehicle above which its steady growth counts as saturation.
_SERIOUS_BACKLOG = 5


class Outcome:
    """A finished truckload run.

    Metrics cover the jobs announced after the warm-up. An empty move counts with the job that its
    vehicle picks up next; moves after a vehicle's last job always count.
    """

    def __init__(self, world: World, log: Log, last_empty_times: Floats) -> None:
        self.world, self._log, self._last_empty_times = world, log, last_empty_times
        jobs, count = world.jobs, len(world.jobs)
        self._pickups, self._deliveries = log.stops.reshape(2, -1)
        self.vehicle: Ints = self._pickups["vehicle"]
        self.pickup: Floats = self._pickups["start"]
        self.delivery: Floats = self._deliveries["end"]
        self.empty_time: Floats = self._pickups["empty_time"]

        self.rejected = np.zeros(count, dtype=bool)
        self.rejected[list(log.rejected)] = True
        self.measured = jobs["announced"] >= world.warmup
        self.delivered = self.vehicle >= 0
        self._judged = self.pickup if world.rules.deadline == "pickup" else self.delivery
        late = self._judged - jobs["due"]
        self.lateness = np.where(late > 1e-9, late, 0.0)  # not late by rounding alone
        self.penalty = self.lateness * jobs["delay_cost"]
        self.empty_distance, self._last_empty_distances = self._empty_distances()
        self.overtime, self._last_overtimes = self._overtimes()
        self.cost = world.rules.empty_cost * self.empty_time + self.penalty
        self.cost += world.rules.overtime_cost * self.overtime
        self.cost[self.rejected] = jobs["rejection_cost"][self.rejected]
        self.metrics = self._metrics()

    @cached_property
    def _legs(self) -> Legs:
        return Legs.of(self.world, self._log)

    def _empty_distances(self) -> tuple[Floats, Floats]:
        """Before each job, and after each vehicle's last."""
        world = self.world
        if world.even_speed:
            return self.empty_time * world.space.speed, self._last_empty_times * world.space.speed
        legs = self._legs
        return legs.by_job(legs.space.distances(legs.source, legs.target), world)

    def _overtimes(self) -> tuple[Floats, Floats]:
        """Of each job with the empty moves before it, and of those after each vehicle's last."""
        world = self.world
        if not world.rules.calendars:
            return np.zeros(len(world.jobs)), np.zeros(len(world.starts))
        legs, done = self._legs, self.delivered
        jobs, last = legs.by_job(outside_shifts(world, legs.vehicle, legs.start, legs.end), world)
        arrivals = self._pickups["arrival"][done]
        jobs[done] += outside_shifts(world, self.vehicle[done], arrivals, self.delivery[done])
        return jobs, last

    def _metrics(self) -> dict[str, float]:
        world, rules, length = self.world, self.world.rules, self.world.jobs["length"]
        done, refused = self.measured & self.delivered, self.measured & self.rejected
        announced, delivered, rejected = (int(m.sum()) for m in (self.measured, done, refused))
        last_empty = self._last_empty_times.sum()
        empty_time = self.empty_time[done].sum() + last_empty
        # Distances are in units of `speed`, so at an even speed they are the times.
        speed, empty = world.space.speed, empty_time
        loaded = loaded_time = length[done].sum() / speed
        if not world.even_speed:
            empty = (self.empty_distance[done].sum() + self._last_empty_distances.sum()) / speed
            loaded_time = (self.delivery - self.pickup - world.jobs["handling"])[done].sum()
        last_overtime = self._last_overtimes.sum()
        cost = self.cost[self.measured].sum() + rules.empty_cost * last_empty
        cost += rules.overtime_cost * last_overtime
        metrics = {
            "cost_per_job": ratio(cost, delivered + rejected),
            "empty_per_job": ratio(empty * speed, delivered),
            "empty_time_per_job": ratio(empty_time, delivered),
            "lateness_per_job": ratio(self.lateness[done].sum(), delivered),
            "weighted_lateness_per_job": ratio((self.lateness * length)[done].sum(), delivered),
            "loaded_pct": 100 * ratio(loaded, loaded + empty),
            "on_time_pct": 100 * ratio((self.lateness[done] == 0).sum(), delivered),
            "extra_cost_pct": 100 * ratio(cost, rules.empty_cost * loaded_time),
            "rejected_pct": 100 * ratio(rejected, delivered + rejected),
            "announced": float(announced),
            "delivered": float(delivered),
            "rejected": float(rejected),
            "open": float(announced - delivered - rejected),
            "saturated": float(self._log.stopped_early or self._backlog_grows()),
        }
        if rules.rejection:
            metrics["rejected_length"] = ratio(length[refused].sum(), rejected)
        if rules.calendars:
            overtime = self.overtime[done].sum() + last_overtime
            metrics["overtime_per_job"] = ratio(overtime, delivered)
        if self._log.payments:
            metrics["price_per_job"] = ratio(self.vehicles["income"].sum(), delivered)
            metrics["profit_per_vehicle"] = float(self.vehicles["profit"].mean())
        return metrics

    def _backlog_grows(self) -> bool:
        """Whether more jobs are overdue after each quarter of the run, and many in the end."""
        jobs, late = self.world.jobs, self.lateness > 0
        serious = _SERIOUS_BACKLOG * len(self.world.starts)
        if np.count_nonzero(late) <= serious or not self.measured.any():
            return False
        times = np.linspace(self.world.warmup, jobs["announced"][-1], 5)[1:, None]
        overdue = ((jobs["due"][late] < times) & (times < self._judged[late])).sum(axis=1)
        return bool(overdue[-1] > serious and (np.diff(overdue) > 0).all())

    @cached_property
    def _payments(self) -> tuple[Ints, Ints, Floats]:
        jobs, vehicles, amounts = columns_of(self._log.payments, 3)
        return jobs.astype(np.int64), vehicles.astype(np.int64), amounts

    @cached_property
    def vehicles(self) -> Table:
        """Each vehicle's totals over the measured jobs."""
        world, count = self.world, len(self.world.starts)
        done = self.measured & self.delivered

        def total(values: Floats) -> Floats:
            return np.bincount(self.vehicle[done], values[done], count).astype(float)

        paid_jobs, payees, amounts = self._payments
        income = np.bincount(payees, amounts * self.measured[paid_jobs], count).astype(float)
        empty_time = total(self.empty_time) + self._last_empty_times
        cost = world.rules.empty_cost * empty_time + total(self.penalty)
        cost += world.rules.loaded_cost * total(self.delivery - self.pickup)
        overtime = total(self.overtime) + self._last_overtimes
        cost += world.rules.overtime_cost * overtime
        table: Table = {"vehicle": np.arange(count)}
        if world.vehicle_labels is not None:
            table["id"] = world.vehicle_labels
        if world.rules.kinds:
            table["kind"] = np.array(world.rules.kinds)
        return table | {
            "jobs": np.bincount(self.vehicle[done], minlength=count),
            "late_jobs": np.bincount(self.vehicle[done & (self.lateness > 0)], minlength=count),
            "loaded_distance": total(world.jobs["length"]),
            "empty_distance": total(self.empty_distance) + self._last_empty_distances,
            **({"overtime": overtime} if world.rules.calendars else {}),
            "income": income,
            "cost": cost,
            "profit": income - cost,
        }

    def tables(self) -> dict[str, Table]:
        moves = self._legs.table(self.world)
        return {"jobs": self._jobs(), "vehicles": self.vehicles, "moves": moves}

    def audit(self) -> None:
        audit(self.world, self.tables(), self.metrics)

    def _jobs(self) -> Table:
        jobs, space, rules = self.world.jobs, self.world.space, self.world.rules
        table: Table = {"job": jobs["id"]}
        if self.world.labels is not None:
            table["id"] = self.world.labels
        table |= {name: jobs[name] for name in ("announced", "earliest_pickup", "due")}
        for end in ("origin", "destination"):
            table |= place_columns(space, end, jobs[end])
        if rules.kinds:
            table["kind"] = np.array(rules.kind_names)[jobs["kind"]]
        paid_jobs, _, amounts = self._payments
        price = np.bincount(paid_jobs, amounts, len(jobs)).astype(float)
        price[np.bincount(paid_jobs, minlength=len(jobs)) == 0] = math.nan
        table |= {
            "length": jobs["length"],
            "vehicle": np.ma.masked_less(self.vehicle, 0),
            "pickup_time": self.pickup,
            "delivery_time": self.delivery,
            "rejected": self.rejected,
            "lateness": np.where(self.delivered, self.lateness, math.nan),
            "empty_distance": self.empty_distance,
            "empty_time": self.empty_time,
            "cost": np.where(self.delivered | self.rejected, self.cost, math.nan),
            "price": price,
            "measured": self.measured,
        }
        if rules.calendars:
            departure = np.where(self.delivered, self._pickups["set_off"], math.nan)
            table |= {"departure_time": departure, "overtime": self.overtime}
        return table
