"""From a finished day to metrics and records, and their audit."""

from .legs import Legs
from .outcome import Outcome
