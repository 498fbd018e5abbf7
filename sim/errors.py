"""The errors and warnings of a simulation, and the range checks that configurations share."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A setting or an input file is wrong. The message is meant for the user."""


class FieldError(InputError):
    """One field of a configuration is wrong. The runner puts the field's group in front."""

    def __init__(self, field: str, problem: str) -> None:
        super().__init__(field, problem)

    def __str__(self) -> str:
        return " ".join(self.args)


class InputWarning(UserWarning):
    """An input can be used, but it may have been understood otherwise than the user meant."""


class RuleError(RuntimeError):
    """A policy made a decision that the rules of the scenario forbid."""


class AuditError(AssertionError):
    """The records of a run are infeasible, or disagree with its metrics."""


def warn(message: str, category: type[Warning] = InputWarning) -> None:
    """Issue a warning. Unlike `warnings.warn`, this repeats it for a later design."""
    warnings.warn_explicit(message, category, "<input>", 1)


def check_positive(config: object, *fields: str) -> None:
    """Refuse fields that are 0 or less. Like the other checks, this skips unset fields."""
    for field in fields:
        value = getattr(config, field)
        if value is not None and not value > 0:
            raise FieldError(field, f"must be greater than 0, not {value}")


def check_not_negative(config: object, *fields: str) -> None:
    for field in fields:
        value = getattr(config, field)
        if value is not None and not value >= 0:
            raise FieldError(field, f"must be 0 or more, not {value}")


def check_between(config: object, low: float, high: float, *fields: str) -> None:
    for field in fields:
        value = getattr(config, field)
        if value is not None and not low <= value <= high:
            raise FieldError(field, f"must be between {low:,} and {high:,}, not {value}")


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known word, or else lists all of them."""
    choices = sorted(set(known))
    if nearest := get_close_matches(word, choices, n=1, cutoff=0.7):
        return f"Did you mean {nearest[0]}?"
    return f"Choose from: {', '.join(choices)}." if choices else "There are none to choose from."
