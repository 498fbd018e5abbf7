"""The kinds that a vehicle has, or that a job needs."""

import re

# The comma in 7,5t is a decimal mark.
_BETWEEN = re.compile(r"[+;|]|(?<!\d),|,(?!\d+ ?[^\W\d])")


def kinds_of(text: str) -> tuple[str, ...]:
    """From such as `reefer+lift`, `reefer, lift` or `["reefer", "lift"]`, in a fixed order."""
    if text[:1] + text[-1:] in ("[]", "{}"):
        text = re.sub("[\"']", "", text[1:-1])
    kinds = {part.strip().casefold(): part.strip() for part in _BETWEEN.split(text)}
    return tuple(kinds[key] for key in sorted(kinds) if key)
