"""Gap values: Mes, van der Heijden and Schuur (2010), sections 4, 5.2.2 and 6.4.

A gap lies between a delivery and the next pickup. Its value is held as a premium: the paper's gap
value plus the cost of driving straight through, so 0 for a gap in which nothing can be gained.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....sim import Floats, Ints, Records, inline, kernel
from .end_recursion import EndValues, in_steps, prospects
from .gumbel import SURE_LOSS, SURE_WIN, Gumbel
from .market import Market

# A wider time window counts as this many steps, so that waiting in a gap comes to an end.
MAX_SLACK_STEPS = 1000
_POINTS_PER_SCALE = 128  # of the tabulated Gumbel distribution
_NEGLIGIBLE = 1e-12  # jobs per step

GAP = np.dtype(
    [
        ("start", np.int64),  # the areas at its two ends
        ("end", np.int64),
        ("drive", float),  # the time from one to the other
        ("opens", float),
        ("pickup", float),  # the planned pickup of the job after the gap
        ("latest_pickup", float),  # that job's latest pickup
        ("flexibility", float),
    ]
)
# A job that a vehicle in some area may win.
OFFER = np.dtype(
    [
        ("destination", np.int64),
        ("steps", np.int64),
        ("rate", float),  # per step: of wins with shared parameters, and else of auctions
        ("reward", float),  # with shared parameters
        ("cost", float),  # of the empty move and lateness
        ("location", float),  # of the lowest bid
        ("scale", float),
    ]
)
# A vehicle in some area of a gap, with some flexibility left.
STATE = np.dtype(
    [
        ("premium", float),  # with the mean time-to-go, if that is used
        ("present", float),  # the same for a vehicle that is there
        ("choice", np.int64),  # where it goes if it wins no job
        ("fallback", float),  # the premium of going there
        ("rate", float),  # the jobs won per step
        ("gain", float),  # what such a job adds to the fallback on average
    ]
)


class GapModel(NamedTuple):
    offers: Records
    first_offer: Ints  # area i has the offers from first_offer[i] up to first_offer[i + 1]
    drive: Ints  # [i, k], in steps
    drive_cost: Floats
    step: float
    step_value: float  # the end value lost by a step of delay (equation 8)
    time_to_go: float  # in steps
    own_parameters: bool
    standard: Floats  # rows of (chance of winning, surplus) for standardised bids


@dataclass(frozen=True)
class GapValues:
    """The values of all gaps, each taken as the last of its schedule."""

    model: GapModel
    states: Records  # [end area, steps of flexibility, area]

    def value(self, start: int, end: int, flexibility: float) -> float:
        """The paper's gap value: minus infinity if the drive does not fit."""
        steps = min(int(flexibility / self.model.step), self.states.shape[1] - 1)
        if steps < self.model.drive[start, end]:
            return -math.inf
        return float(self.states["premium"][end, steps, start] - self.model.drive_cost[start, end])


def gap_values(
    market: Market, ends: EndValues, own_parameters: bool = False, time_to_go: float = 0.0
) -> GapValues:
    """VG, or VGC with own parameters. With a time-to-go they are VGA and VGAC."""
    step, count = ends.step, len(market.rate)
    wins, rewards = prospects(market, ends)
    offers = np.zeros(wins.shape, OFFER)
    offers["destination"], offers["steps"] = np.arange(count), in_steps(market.busy_time, step)
    offers["rate"] = step * (market.rate if own_parameters else wins)
    offers["reward"], offers["cost"] = rewards / np.maximum(wins, 1e-300), market.direct_cost()
    offers["location"], offers["scale"] = market.lowest_bid
    kept = offers["rate"] > _NEGLIGIBLE
    bids = np.arange(SURE_WIN, SURE_LOSS + 1, 1 / _POINTS_PER_SCALE)
    standard = Gumbel(np.zeros(1), np.ones(1))
    model = GapModel(
        offers=offers[kept],
        first_offer=np.concatenate([[0], np.cumsum(kept.sum(axis=(1, 2)))]),
        drive=in_steps(market.empty_time, step, least=0),
        drive_cost=market.empty_cost * market.empty_time,
        step=step,
        step_value=ends.profit_rate * step,
        time_to_go=time_to_go / step,
        own_parameters=own_parameters,
        standard=np.column_stack([standard.win_chance(bids), standard.surplus(bids)]),
    )
    slack = int(np.clip(market.window.max() / step, 0, MAX_SLACK_STEPS))
    states = np.zeros((count, slack + model.drive.max() + 1, count), STATE)
    for end in range(count):
        solve_gap(model, end, model.step_value * np.arange(states.shape[1]), states[end])
    return GapValues(model, states)


@kernel
def set_flexibilities(gaps: Records) -> None:
    """Algorithm 1: how long each gap can last without making any job later than it is."""
    slack = math.inf
    for number in range(len(gaps) - 1, -1, -1):
        gap = gaps[number]
        slack = min(slack, max(0.0, gap.latest_pickup - gap.pickup))
        gap.flexibility = slack + gap.pickup - gap.opens


@kernel
def solve_gap(model: GapModel, end: int, loss: Floats, states: Records) -> None:
    """Algorithm 3. `loss[n]` is the value that n steps of delay take from all that follows."""
    for left in range(len(states)):
        for area in range(len(model.drive)):
            state = states[left, area]
            state.premium = state.present = state.fallback = state.rate = state.gain = 0.0
            state.choice = end
            if area != end and left >= model.drive[area, end]:
                _choose_move(model, end, loss, states, left, area)
                _weigh_offers(model, end, loss, states, left, area)
                state.premium = state.present = _premium(state, 0.0)
                if model.time_to_go:
                    state.premium = _premium(state, model.time_to_go)


@inline
def _premium(state: Records, time_to_go: float) -> float:
    if not state.rate:
        return state.fallback
    return state.fallback + state.gain * (1 - math.exp(-state.rate * (time_to_go + 1)))


@inline
def _diversion(model: GapModel, end: int, loss: Floats, area: int, to: int, steps: int) -> float:
    """What is lost by being in another area some steps later, apart from getting there."""
    delay = max(0, steps + model.drive[to, end] - model.drive[area, end])
    return loss[delay] + model.drive_cost[to, end] - model.drive_cost[area, end]


@inline
def _choose_move(
    model: GapModel, end: int, loss: Floats, states: Records, left: int, area: int
) -> None:
    """Wait a step or move to another area, if that beats driving on to the gap's end."""
    state = states[left, area]
    for target in range(len(model.drive)):
        steps = 1 if target == area else max(1, model.drive[area, target])
        if target == end or left - steps < model.drive[target, end]:
            continue
        after = states[left - steps, target]
        value = after.present
        if target != area:
            value = _premium(after, steps) if model.time_to_go else value
            value -= model.drive_cost[area, target]
        value -= _diversion(model, end, loss, area, target, steps)
        if value > state.fallback + 1e-9:
            state.fallback, state.choice = value, target


@inline
def _weigh_offers(
    model: GapModel, end: int, loss: Floats, states: Records, left: int, area: int
) -> None:
    """With shared parameters, pass over jobs that do not pay. With own, bid by equation 18.

    The time-to-go passes before the gap opens, and so only once. What follows a job in the gap is
    valued as for a vehicle that is there.
    """
    state = states[left, area]
    rate = gain = 0.0
    for number in range(model.first_offer[area], model.first_offer[area + 1]):
        offer = model.offers[number]
        to, after = offer.destination, left - offer.steps
        rate += 0.0 if model.own_parameters else offer.rate
        if after - model.own_parameters < model.drive[to, end]:
            continue
        diversion = _diversion(model, end, loss, area, to, offer.steps)
        change = states[after, to].present - diversion - state.fallback
        if model.own_parameters:
            lost = states[left - 1, area].present - states[after - 1, to].present + diversion
            chance, surplus = _odds(model.standard, offer, offer.cost + lost)
            rate += offer.rate * chance
            gain += offer.rate * (surplus + chance * (lost + change))
        else:
            gain += offer.rate * max(0.0, offer.reward + change)
    if rate > 0 and gain > 0:
        state.rate, state.gain = rate, gain / rate


@inline
def _odds(standard: Floats, offer: Records, bid: float) -> tuple[float, float]:
    """A bid's chance of winning and expected surplus, interpolated."""
    standardised = (bid - offer.location) / offer.scale
    if standardised >= SURE_LOSS:
        return 0.0, 0.0
    if standardised <= SURE_WIN:
        return 1.0, offer.scale * (standard[0, 1] + SURE_WIN - standardised)
    position = (standardised - SURE_WIN) * _POINTS_PER_SCALE
    row = int(position)
    above = position - row
    chance = (1 - above) * standard[row, 0] + above * standard[row + 1, 0]
    return chance, offer.scale * ((1 - above) * standard[row, 1] + above * standard[row + 1, 1])


@inline
def steps_left(model: GapModel, gap: Records, most: int) -> int:
    """A gap's flexibility in steps, with the mean drive between its areas in place of its own."""
    slack = (gap.flexibility - gap.drive) / model.step + 1e-9
    return int(max(0, min(most, model.drive[gap.start, gap.end] + slack)))


@kernel
def schedule_premium(
    model: GapModel, states: Records, gaps: Records, recursive: bool
) -> tuple[float, Records]:
    """The premium of a schedule's gaps, and the states of the earliest that needs a drive.

    If `recursive` (VGS), a delay in one gap also takes value from those after it (equation 9).
    """
    most = states.shape[1] - 1
    total, solved, loss = 0.0, states[0], np.empty(0)
    later_area = later_left = -1  # of the gap valued last, if it is worth anything
    for number in range(len(gaps) - 1, -1, -1):
        gap = gaps[number]
        if gap.start == gap.end:
            continue
        left = steps_left(model, gap, most)
        if recursive and later_area >= 0:
            loss = _with_gap(model, loss, solved, later_left, later_area)
        solved = states[gap.end]
        if len(loss) and solved[left, gap.start].premium > 0:
            solved = np.empty((left + 1, len(model.drive)), STATE)
            solve_gap(model, gap.end, loss, solved)
        premium = solved[left, gap.start].premium
        total += premium
        later_area, later_left = gap.start if premium > 0 else -1, left
    return total, solved


@inline
def _with_gap(model: GapModel, loss: Floats, states: Records, left: int, area: int) -> Floats:
    """The losses by delay, with those of one more gap."""
    more = np.empty(len(loss) or len(states))
    for delay in range(len(more)):
        more[delay] = loss[delay] if len(loss) else delay * model.step_value
        more[delay] += states[left, area].premium - states[max(0, left - delay), area].premium
    return more
