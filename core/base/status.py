"""The values of a result's `status` field."""

from collections import Counter
from collections.abc import Iterable

OK = "ok"
OUTSIDE = "outside"
NO_HEIGHT = "no height"
NO_VALID_SURVEY = "no valid survey"
NO_PIXELS = "no pixels"
NO_TARGET = "no target"
FACES_AWAY = "faces away"
AMBIGUOUS = "ambiguous"
EDGE = "edge"
DAMAGED = "damaged"
NOT_PICKED = "not picked"
REJECTED = "rejected"
WEAK_GEOMETRY = "weak geometry"
FAILED = "failed"


def tally(statuses: Iterable[str]) -> str:
    """Such as "158 ok, 3 ambiguous", the commonest first."""
    return ", ".join(f"{n} {name}" for name, n in Counter(statuses).most_common()) or "none"
