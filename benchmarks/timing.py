"""What the benchmarks share: side-by-side timing and the report of a ratio."""

import gc
import math
import time
from collections.abc import Callable


def cpu_seconds(
    contenders: dict[str, Callable[[], object]], rounds: int = 5, warm_up: bool = True
) -> dict[str, float]:
    """Each contender's least CPU time. They take turns, so a busy spell hits all alike."""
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


def report(what: str, ratio: float, at_least: float = -math.inf, at_most: float = math.inf) -> None:
    target = f"at most {at_most:g}" if at_most < math.inf else f"at least {at_least:g}"
    verdict = "met" if at_least <= ratio <= at_most else "MISSED"
    print(f"{what}: {ratio:.3g} (target {target}: {verdict})")
