import math
from dataclasses import replace
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
from scipy import integrate, stats

from deadhead.policies.truckload.values.end_recursion import (
    EndValues,
    end_value,
    end_values,
    natural_step,
)
from deadhead.policies.truckload.values.gap_recursion import (
    GAP,
    gap_values,
    schedule_premium,
    set_flexibilities,
)
from deadhead.policies.truckload.values.gumbel import Gumbel
from deadhead.policies.truckload.values.market import Market, fit_routes
from deadhead.policies.truckload.values.thresholds import BidProcess

NODES = range(3)
ROUTES = [(k, m) for k, m in product(NODES, NODES) if k != m]
EMPTY = np.array([[0, 3, 4], [3, 0, 2], [4, 2, 0]])
LOADED = EMPTY + 1
# Hardly a job leaves node 0, and the windows are wide.
MARKET = Market(
    rate=np.array([[0, 0.004, 0.002], [0.1, 0, 0.15], [0.2, 0.25, 0]]),
    lowest_bid=Gumbel(np.array([[0, 2, 1], [4, 0, 3], [5, 3, 0.0]]), np.full((3, 3), 1.5)),
    loaded_time=LOADED.astype(float),
    window=np.full((3, 3), 20.0),
    delay_cost=np.full((3, 3), 10.0),
    empty_time=EMPTY.astype(float),
    empty_cost=0.5,
)
HORIZON = 40


@pytest.fixture(scope="module")
def first_pass():
    return end_values(MARKET, EndValues.zero(3), HORIZON)


@cache
def odds(route, bid):
    """The chance of winning, and the expected price if won, by quadrature."""
    location, scale = (parameter[route] for parameter in MARKET.lowest_bid)
    chance = stats.gumbel_l.sf(bid, location, scale)

    def moment(x):
        z = math.exp((x - location) / scale)
        return x * z * math.exp(-z) / scale

    return chance, integrate.quad(moment, bid, location + 5 * scale)[0] / chance if chance else 0


def offers(previous, node):
    """Equations 11 to 15: (destination, time, winning intensity, reward) of each route."""
    for k, m in ROUTES:
        time, cost = EMPTY[node, k] + LOADED[k, m], 0.5 * EMPTY[node, k]
        chance, price = odds((k, m), cost + previous[-1, node] - previous[-1 - time, m])
        yield m, time, MARKET.rate[k, m] * chance, price - cost


@pytest.mark.parametrize("rank", [1, 2])
def test_the_lowest_bid_is_recovered_from_either_order_statistic(rank):
    # The mth lowest of many bids is location + scale × the log of a sum of m exponentials.
    bids = 100 + 7 * np.log(np.random.default_rng(0).gamma(rank, size=200_000))
    fitted = Gumbel.fit(bids.mean(), bids.std(), rank)
    assert fitted == pytest.approx((100, 7), abs=0.1)


def test_draws_follow_the_distribution_for_minima():
    draws = Gumbel(np.full(5000, 3.0), np.full(5000, 2.0)).draw(np.random.default_rng(0))
    assert stats.kstest(draws, stats.gumbel_l(3, 2).cdf).pvalue > 0.01


@pytest.mark.parametrize("bid", [-200, -5, 3, 6, 200])
def test_the_surplus_is_the_integral_of_the_chance_of_winning(bid):
    gumbel, reference = Gumbel(np.array(3.0), np.array(2.0)), stats.gumbel_l(3, 2)
    assert gumbel.win_chance(bid) == pytest.approx(reference.sf(bid))
    assert gumbel.surplus(bid) == pytest.approx(integrate.quad(reference.sf, bid, 20)[0], abs=1e-7)


def test_a_route_seen_once_borrows_its_spread_from_the_others():
    fitted = fit_routes(np.array([0, 0, 1]), np.array([1.0, 3.0, 9.0]), size=2)
    assert fitted.scale[1] == pytest.approx(math.sqrt(2) * math.sqrt(6) / math.pi)


def test_the_natural_step_is_a_minute_for_the_papers_jobs():
    assert [natural_step(duration) for duration in (59, 73, 0.52)] == [1, 1, 1 / 128]


def test_end_values_equal_algorithm_2_written_out(first_pass):
    # A vehicle that overrates node 0 wins little there, and does better to leave.
    previous = replace(first_pass, table=first_pass.table + np.array([6, 0, 0]))

    @cache
    def value(node, left):
        if left <= 0:
            return 0.0
        routes = list(offers(previous.table, node))
        total = sum(rate for _, _, rate, _ in routes)
        won = sum(r * (min(1, left / t) * pay + value(m, left - t)) for m, t, r, pay in routes)
        moved = max(value(d, left - max(e, 1)) - 0.5 * e for d, e in enumerate(EMPTY[node]))
        return (1 - math.exp(-total)) * won / total + math.exp(-total) * moved

    values = end_values(MARKET, previous, HORIZON)
    expected = [[value(node, left) for node in NODES] for left in range(HORIZON + 1)]
    assert values.table == pytest.approx(np.array(expected))
    assert values.moves[0] != 0


def test_net_rewards_leave_out_the_opportunity_cost(first_pass):
    """With one step left, a value is the chance of a job × the share of it done × its reward."""
    values, table = end_values(MARKET, first_pass, 1, net_rewards=True), first_pass.table
    routes = list(offers(table, 1))
    total = sum(rate for _, _, rate, _ in routes)
    net = sum(rate * (pay - table[-1, 1] + table[-1 - t, m]) / t for m, t, rate, pay in routes)
    assert values.table[1, 1] == pytest.approx((1 - math.exp(-total)) * net / total)


def test_the_profit_rate_is_what_a_simulated_vehicle_earns():
    previous = end_values(MARKET, EndValues.zero(3), 400)
    values, random = end_values(MARKET, previous, 400), np.random.default_rng(0)
    node, time, profit = 0, 0, 0.0
    while time < 200_000:
        arrivals = [(random.exponential(1 / MARKET.rate[route]), route) for route in ROUTES]
        for k, m in (route for at, route in sorted(arrivals) if at < 1):
            busy, cost = EMPTY[node, k] + LOADED[k, m], 0.5 * EMPTY[node, k]
            rival = MARKET.lowest_bid.location[k, m] + 1.5 * math.log(random.exponential())
            if cost + previous.table[-1, node] - previous.table[-1 - busy, m] < rival:
                node, time, profit = m, time + busy, profit + rival - cost
                break
        else:
            drive = EMPTY[node, values.moves[node]]
            node, time, profit = values.moves[node], time + max(1, drive), profit - 0.5 * drive
    assert values.profit_rate == pytest.approx(profit / time, rel=0.03)


def test_end_values_with_a_time_to_go_equal_equation_7_written_out(first_pass):
    routes = [list(offers(first_pass.table, node)) for node in NODES]
    rates = [sum(rate for _, _, rate, _ in own) for own in routes]

    def partial(node, left):
        won = (r * (min(1, left / t) * pay + value(m, left - t)) for m, t, r, pay in routes[node])
        return sum(won) / rates[node] if left > 0 else 0.0

    def after_move(node, drive, left):
        none = math.exp(-rates[node])
        waiting = sum(none**n * (1 - none) * partial(node, left - n) for n in range(left))
        return (1 - none**drive) * partial(node, left) + none**drive * waiting - 0.5 * drive

    @cache
    def value(node, left):
        if left <= 0:
            return 0.0
        none = math.exp(-rates[node] * 6)
        moved = max(after_move(d, e, left - e) for d, e in enumerate(EMPTY[node]))
        return (1 - none) * partial(node, left) + none * moved

    table = end_values(MARKET, first_pass, HORIZON, time_to_go=6.0).table
    assert table[-1] == pytest.approx([value(node, HORIZON) for node in NODES])


def test_a_time_to_go_beyond_the_window_wins_nothing_at_first(first_pass):
    market = replace(MARKET, window=np.full((3, 3), 12.0), delay_cost=np.full((3, 3), 1e6))
    # Slices of 16 and of 32 steps: all are too late, so neither wins during its time-to-go.
    far, farther = (end_values(market, first_pass, HORIZON, t).table for t in (256.0, 512.0))
    assert far == pytest.approx(farther)
    assert far == pytest.approx(end_values(market, first_pass, HORIZON, 0.0).table)


def test_an_end_value_is_interpolated_and_zero_beyond_the_horizon():
    table = np.array([[0.0], [2.0], [6.0]])
    assert [end_value(table, 0, steps) for steps in (0.0, 0.25, 1.5, 9.0)] == [6, 5, 1, 0]


def test_flexibilities_match_the_example_of_figure_1():
    gaps = np.zeros(3, GAP)
    gaps["opens"], gaps["pickup"], gaps["latest_pickup"] = [3, 7, 9], [5, 7, 12], [6, 10, 14]
    set_flexibilities(gaps)
    assert gaps["flexibility"].tolist() == [3, 2, 5]


def algorithm_3(ends, end, loss, time_to_go=0):
    """The gap value by node and flexibility, trying every set of jobs to accept.

    The time-to-go passes before the gap opens (section 5), so it does not recur after a job.
    """

    def delay(node, to, time):
        return loss(time + EMPTY[to, end] - EMPTY[node, end])

    @cache
    def value(node, left, lead):
        if left < EMPTY[node, end] or node == end:
            return 0.0 if left >= 0 and node == end else -math.inf
        moves = [(d, max(1, e), 0.5 * e) for d, e in enumerate(EMPTY[node])]
        moved = max(
            value(d, left - t, t * bool(time_to_go and d != node)) - cost - delay(node, d, t)
            for d, t, cost in moves
        )
        jobs = [
            (rate, pay + value(m, left - t, 0) - delay(node, m, t))
            for m, t, rate, pay in offers(ends.table, node)
            if left - t >= EMPTY[m, end]
        ]
        total = sum(rate for _, _, rate, _ in offers(ends.table, node))
        share = (1 - math.exp(-total * (lead + 1))) / total
        return max(
            sum(share * rate * worth for rate, worth in accepted)
            + (1 - sum(share * rate for rate, _ in accepted)) * moved
            for count in range(len(jobs) + 1)
            for accepted in combinations(jobs, count)
        )

    return lambda node, left: value(node, left, time_to_go)


@pytest.mark.parametrize("time_to_go", [0, 5])
def test_gap_values_equal_algorithm_3_written_out(first_pass, time_to_go):
    gaps = gap_values(MARKET, first_pass, time_to_go=float(time_to_go))
    for end in NODES:
        value = algorithm_3(first_pass, end, lambda t: first_pass.profit_rate * t, time_to_go)
        for node, left in product(NODES, range(20)):
            assert gaps.value(node, end, left) == pytest.approx(value(node, left))
    assert gaps.value(2, 0, 19) > gaps.value(2, 0, 4) + 1, "flexibility must be worth something"


@pytest.mark.parametrize("time_to_go", [0, 5])
def test_gap_values_with_their_own_parameters_bid_by_equation_18(first_pass, time_to_go):
    def delay(node, to, time):
        return first_pass.profit_rate * (time + EMPTY[to, 0] - EMPTY[node, 0])

    @cache
    def value(node, left, lead=0):
        if left < EMPTY[node, 0] or node == 0:
            return 0.0 if left >= 0 and node == 0 else -math.inf
        moves = [(d, max(1, e), 0.5 * e) for d, e in enumerate(EMPTY[node])]
        moved = max(
            value(d, left - t, t * bool(time_to_go and d != node)) - cost - delay(node, d, t)
            for d, t, cost in moves
        )
        total = won = 0.0
        for k, m in ROUTES:
            time = EMPTY[node, k] + LOADED[k, m]
            if left - 1 - time >= EMPTY[m, 0]:
                cost = 0.5 * EMPTY[node, k] + delay(node, m, time)
                bid = cost + value(node, left - 1) - value(m, left - 1 - time)
                chance, price = odds((k, m), bid)
                total += MARKET.rate[k, m] * chance
                won += MARKET.rate[k, m] * chance * (price - cost + value(m, left - time))
        return max(
            moved,
            moved + (1 - math.exp(-total * (lead + 1))) * (won / total - moved) if total else moved,
        )

    gaps = gap_values(MARKET, first_pass, own_parameters=True, time_to_go=float(time_to_go))
    for node, left in product(NODES, range(20)):
        assert gaps.value(node, 0, left) == pytest.approx(value(node, left, time_to_go), abs=1e-4)


def test_a_recursive_gap_pays_for_what_it_takes_from_a_later_one(first_pass):
    rate, gaps = first_pass.profit_rate, np.zeros(3, GAP)
    gaps["start"], gaps["end"], gaps["drive"] = [2, 1, 1], [0, 1, 0], [4, 0, 3]
    gaps["flexibility"] = [8, 4, 7]
    last = algorithm_3(first_pass, 0, lambda t: rate * t)
    first = algorithm_3(first_pass, 0, lambda t: rate * t + last(1, 7) - last(1, max(3, 7 - t)))
    values = gap_values(MARKET, first_pass)
    alone, recursive = (
        schedule_premium(values.model, values.states, gaps, flag)[0] for flag in (False, True)
    )
    assert alone == pytest.approx(last(2, 8) + last(1, 7) + 0.5 * 7)
    assert recursive == pytest.approx(first(2, 8) + last(1, 7) + 0.5 * 7)
    assert recursive < alone - 0.05


def test_thresholds_for_independent_uniform_bids_follow_mosers_recursion():
    classes = np.tile((np.arange(50) + 0.5) / 50, (3, 1))
    thresholds = BidProcess(update=1.0, correlation=0.0, classes=classes).thresholds()
    assert thresholds == pytest.approx([math.inf, 1 / 2, 3 / 8, 39 / 128], abs=1e-3)


def test_expected_prices_equal_a_walk_through_all_bid_sequences():
    classes = np.array([[-1.0, 2, 9], [-2, 0, 4], [-3, 0, 2]])

    def price(left, bid):
        if not left:
            return math.inf
        updated = [min(b, price(left - 1, b)) for b in 0.4 * bid + classes[left - 1]]
        return 0.3 * min(bid, price(left - 1, bid)) + 0.7 * np.mean(updated)

    process, grid = BidProcess(0.7, 0.4, classes), np.linspace(-20, 20, 4001)
    assert process.expected_prices(grid)[3, ::400] == pytest.approx(
        [price(3, bid) for bid in grid[::400]], abs=1e-3
    )
    for left, threshold in enumerate(process.thresholds()[1:], start=1):
        assert price(left, threshold) == pytest.approx(threshold, abs=0.02)


def test_the_bid_process_is_recovered_from_refused_bids_alone():
    random = np.random.default_rng(0)
    before, left = abs(random.normal(0, 2, 40_000)), random.integers(0, 2, 40_000)
    after = 0.5 * before + random.normal(1 - left, 1)
    after = np.where(random.random(40_000) < 0.6, after, before)
    process = BidProcess.estimate(before, after, left, rounds=2, ceiling=8.0)
    assert (process.update, process.correlation) == pytest.approx((0.6, 0.5), abs=0.02)
    assert process.classes.mean(axis=1) == pytest.approx([1, 0], abs=0.05)
