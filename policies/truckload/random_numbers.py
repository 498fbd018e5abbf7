"""Random numbers for kernels. Passing NumPy's generator to one takes 14 µs a call."""

from ...sim import Ints, bare_inline


@bare_inline
def uniform(random: Ints) -> float:
    """Knuth's linear congruential generator, whose state is the array's one number."""
    random[0] = random[0] * 6364136223846793005 + 1442695040888963407
    return ((random[0] >> 11) & (2**53 - 1)) / 2**53


@bare_inline
def below(count: int, random: Ints) -> int:
    return int(uniform(random) * count)
