"""Side-by-side timing for the benchmarks."""

import gc
import math
import time
from collections.abc import Callable


def cpu_seconds(
    contenders: dict[str, Callable[[], object]], rounds: int = 5, warm_up: bool = True
) -> dict[str, float]:
    """Return each contender's least CPU time. They take turns, so a busy spell hits all alike."""
    best = dict.fromkeys(contenders, math.inf)
    for contender in contenders.values() if warm_up else ():
        contender()
    for _ in range(rounds):
        for name, contender in contenders.items():
            gc.collect()  # so that none pays for the garbage of another
            start = time.process_time()
            contender()
            best[name] = min(best[name], time.process_time() - start)
    return best
