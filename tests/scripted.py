"""Truckload policies that exercise the engine, and do not try to be good."""

from deadhead.sim import RuleError
from deadhead.sim.truckload import Policy


class Meddles(Policy):
    """Moves, holds, withdraws and inserts at random, within the rules."""

    def on_job(self, fleet, job):
        random = fleet.random
        for vehicle in fleet.vehicles:
            if vehicle.schedule and random.random() < 0.3:
                fleet.withdraw(vehicle.schedule[0])
            if not vehicle.locked and vehicle.on_shift and random.random() < 0.2:
                fleet.move(vehicle, random.choice(fleet.zones))
            elif not vehicle.locked and random.random() < 0.2:
                fleet.hold(vehicle, fleet.now + 10 * random.integers(30))
        for loose in fleet.unassigned:
            able = [vehicle for vehicle in fleet.vehicles if fleet.can_serve(vehicle, loose)]
            vehicle = able[random.integers(len(able))]
            try:
                if random.random() < 0.2:
                    fleet.assign(loose, vehicle, random.integers(len(vehicle.schedule) + 1))
                else:
                    positions = random.integers(len(vehicle.stops) + 1, size=2)
                    fleet.insert(loose, vehicle, *sorted(positions))
            except RuleError:
                fleet.assign(loose, vehicle)


class Follows(Policy):
    """Drives given routes, which are lists of stops' numbers."""

    def __init__(self, routes):
        self.routes = routes

    def on_job(self, fleet, job):
        if not fleet.announcing:
            stops = {stop.id: stop for job in fleet.unassigned for stop in fleet.stops_of(job)}
            plans = ([stops[stop] for stop in route] for route in self.routes)
            fleet.replan(dict(zip(fleet.vehicles, plans, strict=False)))
