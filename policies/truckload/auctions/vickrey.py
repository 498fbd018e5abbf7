"""The reverse second-price auction."""

import math
from collections.abc import Iterator

import numpy as np

from ....sim import Floats, kernel
from ..insertion import TOLERANCE


@kernel
def vickrey(
    bids: Floats, deliveries: Floats, lot: float, reserve: float
) -> tuple[int, float, float]:
    """The winner, its bid, and the price: the second-lowest bid, or the reserve price if lower.

    Of equal lowest bids, that with the earliest delivery wins, and `lot`, in [0, 1), chooses among
    those that are still equal. A sole bidder with no reserve price is paid its own bid.
    """
    lowest = second = math.inf
    for bid in bids:
        lowest, second = min(lowest, bid), min(second, max(lowest, bid))
    earliest, tied = math.inf, 0
    for bidder in range(len(bids)):
        if bids[bidder] <= lowest + TOLERANCE:
            earliest = min(earliest, deliveries[bidder])
    for bidder in range(len(bids)):
        tied += bids[bidder] <= lowest + TOLERANCE and deliveries[bidder] <= earliest + TOLERANCE
    to_pass, winner = int(lot * tied), 0
    for winner in range(len(bids)):
        to_pass -= bids[winner] <= lowest + TOLERANCE and deliveries[winner] <= earliest + TOLERANCE
        if to_pass < 0:
            break
    price = min(second, reserve)
    return winner, lowest, price if price < math.inf else lowest


def lots(random: np.random.Generator) -> Iterator[float]:
    """Uniform numbers without end, drawn in bulk."""
    while True:
        yield from random.random(1024).tolist()
