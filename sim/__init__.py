"""What happens: demand, space, fleet, clock, costs, metrics and input files."""

from ._errors import InputError, RuleError

__all__ = ["InputError", "RuleError"]
