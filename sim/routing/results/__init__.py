"""The metrics and tables of a finished day of tours, and their audit."""

from .legs import Legs
from .outcome import Outcome
