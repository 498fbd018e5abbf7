"""Common random numbers: every policy meets the same jobs in the same replication."""

import zlib
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Streams:
    """Named random generators that depend only on the seed and the replication's number."""

    seed: int
    replication: int
    prefix: str = ""

    def __getitem__(self, name: str) -> np.random.Generator:
        """Return a new generator, at the start of the stream of this name."""
        key = (self.replication, zlib.crc32(f"{self.prefix}{name}".encode()))
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def branch(self, name: str) -> "Streams":
        """Return streams that have the same names and other numbers, as for a warm-up."""
        return Streams(self.seed, self.replication, f"{self.prefix}{name}/")
