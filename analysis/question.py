"""What a user asks of a sweep or a search: aims, and conditions on the means of metrics."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..sim import InputError, suggestion

_CONDITION = re.compile(r"\s*(.*[^\s<>])\s*([<>]=?)\s*([^\s<>=%]+)\s*%?\s*")


class Aim(NamedTuple):
    metric: str  # or the key of a numeric setting
    minimize: bool


class Condition(NamedTuple):
    metric: str
    operator: str
    limit: float

    @classmethod
    def parse(cls, text: str) -> "Condition":
        match = _CONDITION.fullmatch(text)
        try:
            if match and math.isfinite(limit := float(match[3])):
                return cls(match[1], match[2], limit)
        except ValueError:
            pass
        form = "a metric, one of >=, <=, > and <, and a number, such as 'on_time_pct>=95'"
        raise InputError(f"search.require: {text!r} must be {form}. In a shell, put it in quotes.")

    @property
    def is_floor(self) -> bool:
        return self.operator.startswith(">")

    def slack(self, values: Any) -> Any:
        """How far values lie on the allowed side of the limit. It is negative on the other side."""
        return values - self.limit if self.is_floor else self.limit - values

    def holds(self, values: Any) -> Any:
        return self.slack(values) >= 0 if "=" in self.operator else self.slack(values) > 0


@dataclass(frozen=True)
class Question:
    aims: tuple[Aim, ...]
    conditions: tuple[Condition, ...] = ()

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> "Question":
        """Make a question from the lists `minimize`, `maximize` and `require` of a record."""
        aims = [Aim(name, True) for name in record.get("minimize", ())]
        aims += [Aim(name, False) for name in record.get("maximize", ())]
        if len(aims) > 2 or len({aim.metric for aim in aims}) < len(aims):
            names = ", ".join(aim.metric for aim in aims)
            raise InputError(f"search.minimize and search.maximize take one or two aims: {names}")
        return cls(tuple(aims), tuple(map(Condition.parse, record.get("require", ()))))

    @property
    def metrics(self) -> list[str]:
        return list(
            dict.fromkeys([a.metric for a in self.aims] + [c.metric for c in self.conditions])
        )

    def check(self, numeric_columns: Iterable[str]) -> None:
        known = list(numeric_columns)
        for name in self.metrics:
            if name not in known:
                problem = f"the question names {name}, which is not a metric or a numeric key"
                hint = _NO_PRICES if name == "operating_cost_per_day" else suggestion(name, known)
                raise InputError(f"{problem}. {hint}")


_NO_PRICES = (
    "It needs scenario.vehicle_cost_per_day, scenario.wage_per_hour or scenario.cost_per_km."
)
