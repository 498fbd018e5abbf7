"""Common random numbers."""

import zlib
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Streams:
    """Independent named generators that depend on the seed and the replication number alone."""

    seed: int
    replication: int
    prefix: str = ""

    def __getitem__(self, name: str) -> np.random.Generator:
        """A new generator, at the start of the stream of this name."""
        key = (self.replication, zlib.crc32(f"{self.prefix}{name}".encode()))
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def branch(self, name: str) -> "Streams":
        """Streams of the same names with other numbers, such as those of a warm-up."""
        return Streams(self.seed, self.replication, f"{self.prefix}{name}/")
