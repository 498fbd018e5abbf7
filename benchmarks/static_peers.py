"""PyVRP, VROOM and OR-Tools on an instance of pickup and delivery, for the fewest vehicles.

Each takes the instance and a time in seconds, and returns routes of node numbers. They need whole
numbers, so times are scaled and drives rounded up, which keeps their routes feasible.
"""

import time
from datetime import timedelta

import numpy as np

SCALE = 1000


def whole(requests):
    """The scaled drives, each node's window and service time, the fleet and a vehicle's cost."""
    nodes, times = requests.nodes, requests.times
    if times is None:
        times = np.hypot(*(nodes[axis][:, None] - nodes[axis] for axis in "xy"))
    terms = [
        np.rint(SCALE * nodes[name]).astype(int).tolist()
        for name in ("earliest", "latest", "service")
    ]
    vehicles = min(requests.vehicles or len(requests.pairs), len(requests.pairs))
    return np.ceil(SCALE * times - 1e-9).astype(np.int64), *terms, vehicles, 10_000 * SCALE


def pyvrp_routes(requests, seconds):
    import pyvrp

    drives, early, late, service, vehicles, fixed = whole(requests)
    model = pyvrp.Model()
    places = [model.add_location(node["x"], node["y"]) for node in requests.nodes]
    model.add_depot(places[0])
    model.add_vehicle_type(vehicles, int(requests.capacity), fixed_cost=fixed, tw_late=late[0])
    for a, b in requests.pairs.tolist():
        terms = early[a], late[a], service[a], early[b], late[b], service[b]
        model.add_shipment(places[a], places[b], *terms, amount=int(requests.nodes["demand"][a]))
    data = model.data().replace(distance_matrices=[drives], duration_matrices=[drives])
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), display=False).best
    return [
        [requests.pairs[it.idx, int(it.is_delivery())] for it in route if it.is_shipment()]
        for route in best.routes()
    ]


def vroom_routes(requests, seconds):
    import vroom

    drives, early, late, service, vehicles, fixed = whole(requests)
    problem = vroom.Input()
    problem.set_durations_matrix("car", drives.tolist())
    day, costs = vroom.TimeWindow(0, late[0]), vroom.VehicleCosts(fixed=fixed)
    for number in range(vehicles):
        terms = {"capacity": [int(requests.capacity)], "time_window": day, "costs": costs}
        problem.add_vehicle(vroom.Vehicle(number + 1, start=0, end=0, **terms))

    def step(node):
        windows = [vroom.TimeWindow(early[node], late[node])]
        return vroom.ShipmentStep(node, node, default_service=service[node], time_windows=windows)

    for a, b in requests.pairs.tolist():
        amount = vroom.Amount([int(requests.nodes["demand"][a])])
        problem.add_shipment(step(a), step(b), amount=amount)
    steps = problem.solve(5, nb_threads=1, timeout=timedelta(seconds=seconds)).routes
    steps = steps[steps["type"].isin(["pickup", "delivery"])]
    return [own["location_index"].tolist() for _, own in steps.groupby("vehicle_id")]


def ortools_routes(requests, seconds):
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    start = time.perf_counter()
    drives, early, late, service, vehicles, fixed = whole(requests)
    nodes = pywrapcp.RoutingIndexManager(len(drives), vehicles, 0)
    model = pywrapcp.RoutingModel(nodes)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(drives.tolist()))
    model.SetFixedCostOfAllVehicles(fixed)
    transits = model.RegisterTransitMatrix((drives + np.array(service)[:, None]).tolist())
    model.AddDimension(transits, late[0], late[0], True, "time")
    demands = model.RegisterUnaryTransitVector(requests.nodes["demand"].astype(int).tolist())
    model.AddDimension(demands, 0, int(requests.capacity), True, "load")
    clock, solver = model.GetDimensionOrDie("time"), model.solver()
    for pair in requests.pairs.tolist():
        a, b = map(nodes.NodeToIndex, pair)
        model.AddPickupAndDelivery(a, b)
        solver.Add(model.VehicleVar(a) == model.VehicleVar(b))
        solver.Add(clock.CumulVar(a) <= clock.CumulVar(b))
        for node, index in zip(pair, (a, b), strict=True):
            clock.CumulVar(index).SetRange(early[node], late[node])
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = (
        routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    )
    search.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    search.time_limit.FromMilliseconds(int(1000 * (seconds - (time.perf_counter() - start))))
    solution, routes = model.SolveWithParameters(search), []
    for vehicle in range(vehicles if solution else 0):
        routes.append([])
        index = solution.Value(model.NextVar(model.Start(vehicle)))
        while not model.IsEnd(index):
            routes[-1].append(nodes.IndexToNode(index))
            index = solution.Value(model.NextVar(index))
    return routes


PEERS = {"pyvrp": pyvrp_routes, "vroom": vroom_routes, "ortools": ortools_routes}
