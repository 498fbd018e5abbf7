"""The reverse second-price auction."""

import math
from collections.abc import Iterator

import numpy as np

from ....sim import Floats, kernel
from ..insertion import TOLERANCE


@kernel
def vickrey(bids: Floats, lot: float, reserve: float) -> tuple[int, float, float]:
    """The winner, its bid, and the price: the second-lowest bid, or the reserve price if lower.

    `lot`, in [0, 1), chooses among equal lowest bids. A sole bidder with no reserve price is paid
    its own bid.
    """
    lowest = second = math.inf
    for bid in bids:
        lowest, second = min(lowest, bid), min(second, max(lowest, bid))
    tied = 0
    for bid in bids:
        tied += bid <= lowest + TOLERANCE
    to_pass, winner = int(lot * tied), 0
    for winner in range(len(bids)):
        to_pass -= bids[winner] <= lowest + TOLERANCE
        if to_pass < 0:
            break
    price = min(second, reserve)
    return winner, lowest, price if price < math.inf else lowest


def lots(random: np.random.Generator) -> Iterator[float]:
    """Uniform numbers without end, drawn in bulk."""
    while True:
        yield from random.random(1024).tolist()
