"""The truckload engine's time per job: beside dvrpsim on the same jobs, and in a long run."""

import logging
import math
from typing import NamedTuple

from dvrpsim import Location, Model, Order, Vehicle
from dvrpsim.utils.logging import LoggingCallback
from dvrpsim.utils.order_providers import order_provider
from timing import cpu_seconds

from deadhead.runner import simulate
from deadhead.runner.design import make_design

VEHICLES = 10


class Setting(NamedTuple):
    keys: tuple[str, ...]
    speed: float
    handling: float
    centre: float
    by_length: bool  # delay and rejection cost by a job's length, and the delivery is what is due

    def time(self, a, b):
        return math.hypot(a.x - b.x, a.y - b.y) / self.speed

    def terms(self, job):
        """A job's latest pickup, and its costs of delay and of rejection."""
        if self.by_length:
            return job["due"] - job["length"], 0.2 * job["length"], job["length"]
        return job["due"], 10.0, math.inf


REGIONS = Setting(("scenario=regions", "scenario.learning_periods=0"), 50 / 60, 10.0, 50.0, False)
# Here the engine keeps each empty drive open to diversion, though `append` never makes use of it.
UNIT_SQUARE = Setting(("scenario=unit_square",), 1.0, 0.0, 0.5, True)


class Truck(Vehicle):
    def travel_time(self, origin, destination):
        return self.setting.time(origin, destination)


class Appending(Model):
    """`append` for dvrpsim, with its logging off and no export of the state."""

    def __init__(self, setting, jobs):
        super().__init__()
        self.log = LoggingCallback(self)
        self.setting, self.new, orders = setting, [], []
        depot = self.place("depot", setting.centre, setting.centre)
        for job in jobs:
            order = Order(job["job"])
            order.release_date = job["announced"]
            order.due_date, order.delay_cost, order.rejection_cost = setting.terms(job)
            order.pickup_location = self.place(f"o{order.id}", job["origin_x"], job["origin_y"])
            order.delivery_location = self.place(
                f"d{order.id}", job["destination_x"], job["destination_y"]
            )
            order.delivery_duration = setting.handling
            orders.append(order)
        for number in range(VEHICLES):
            truck = Truck(number)
            truck.setting, truck.initial_location, truck.end = setting, depot, (depot, 0.0)
            self.add_vehicle(truck)
        self.env.process(order_provider(self, orders, decision_point_on_request=True))

    def place(self, name, x, y):
        location = Location(name, x=x, y=y)
        self.add_location(location)
        return location

    def on_order_request(self, order):
        self.new.append(order)

    def routing_callback(self):
        (order,), self.new = self.new, []

        def offer(truck):
            empty = self.setting.time(truck.end[0], order.pickup_location)
            pickup = max(self.env.now, truck.end[1]) + empty
            cost = empty + order.delay_cost * max(0.0, pickup - order.due_date)
            return cost, truck.id, pickup, truck

        cost, _, pickup, truck = min(map(offer, self.vehicles))
        if cost > order.rejection_cost:
            return {"vehicles": {}, "orders": {order.id: {"status": "rejected"}}}
        loaded = (
            self.setting.time(order.pickup_location, order.delivery_location)
            + order.delivery_duration
        )
        truck.end = order.delivery_location, pickup + loaded
        visits = [(v.location, v.pickup_list, v.delivery_list) for v in truck.next_visits]
        visits += [(order.pickup_location, [order], []), (order.delivery_location, [], [order])]
        plan = [
            {
                "location": at.id,
                "pickup_list": [o.id for o in up],
                "delivery_list": [o.id for o in down],
            }
            for at, up, down in visits
        ]
        return {
            "vehicles": {truck.id: {"next_visits": plan}},
            "orders": {order.id: {"status": "accepted"}},
        }

    def cost_per_job(self):
        """From what dvrpsim recorded, not from the policy's plans."""
        cost = sum(
            o.rejection_cost if o.is_rejected else o.delay_cost * max(0, o.pickup_time - o.due_date)
            for o in self.orders
        )
        for visits in (truck.previous_visits for truck in self.vehicles):
            legs = zip(visits, visits[1:], strict=False)  # noqa: RUF007
            cost += sum(b.arrival_time - a.departure_time for a, b in legs if b.pickup_list)
        return cost / len(self.orders)


def keys(jobs, setting):
    return *setting.keys, f"scenario.jobs={jobs}", "policy=append"


def replications(jobs, count, setting=REGIONS):
    """Whole replications: drawing the jobs, simulating, and computing the metrics."""
    (cell,) = make_design(keys(jobs, setting)).cells

    def run():
        for _ in range(count):
            cell.run(0)

    return run, jobs * count


def microseconds(runs):
    """The time per job of each run, which is given with its number of jobs."""
    seconds = cpu_seconds({name: run for name, (run, _) in runs.items()}, rounds=20)
    each = {name: 1e6 * seconds[name] / jobs for name, (_, jobs) in runs.items()}
    print("; ".join(f"{name}: {time:.1f} µs a job" for name, time in each.items()))
    return each


def against_dvrpsim(setting):
    ours = simulate(*keys(1000, setting))
    jobs = ours.jobs.rows(named=True)

    def theirs():
        model = Appending(setting, jobs)
        model.run()
        return model

    costs = ours.metrics["cost_per_job"], theirs().cost_per_job()
    print(f"{setting.keys[0]}: a job costs {costs[0]:.6f} here, and {costs[1]:.6f} on dvrpsim")
    assert math.isclose(*costs)
    # Short runs are repeated to last about as long as their rivals, and so meet the same noise.
    each = microseconds({"dvrpsim": (theirs, 1000), "append": replications(1000, 32, setting)})
    print(f"dvrpsim takes {each['dvrpsim'] / each['append']:.0f} times as long.")


def main():
    logging.disable()  # dvrpsim turns on the debugging output of every library
    against_dvrpsim(REGIONS)
    against_dvrpsim(UNIT_SQUARE)
    microseconds({"1,000 jobs": replications(1000, 100), "100,000 jobs": replications(100_000, 1)})


if __name__ == "__main__":
    main()
