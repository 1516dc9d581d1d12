"""Where an axis has its ticks, for the drawings that are made without matplotlib."""

from __future__ import annotations

import math

import numpy as np

Ticks = list[tuple[float, str]]

_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
_DAY_STEPS, _MONTH_STEPS = (1, 2, 7, 14), (1, 2, 3, 6, 12, 24, 60, 120, 600)


def round_step(least: float) -> float:
    ten = 10.0 ** math.floor(math.log10(least))
    return next(ten * factor for factor in (1, 2, 5, 10) if ten * factor >= least)


def number_ticks(low: float, high: float, most: float) -> Ticks:
    """At least two, where the range allows it."""
    step = round_step((high - low) / max(most, 1))
    while len(counts := range(math.ceil(low / step), math.floor(high / step) + 1)) < 2:
        step = round_step(step / 2.6)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    return [(n * step, f"{n * step:.{decimals}f}".replace("-", "−")) for n in counts]


def date_ticks(first: float, last: float, most: float) -> Ticks:
    """In days since 1970. The first label, and that of each new year, tells the year."""
    least = float(last - first) / max(most, 1)
    days = np.arange(math.ceil(first), math.floor(last) + 1).astype("datetime64[D]")
    if step := next((each for each in _DAY_STEPS if each >= least), None):
        dates = days[::step].tolist()
    else:
        months = next((each for each in _MONTH_STEPS if 30.4 * each >= least), _MONTH_STEPS[-1])
        starts = days[days == days.astype("datetime64[M]")].tolist()
        dates = [x for x in starts if (12 * x.year + x.month - 1) % months == 0]
    ticks, year = [], None
    for date in dates:
        words = [str(date.day)] * bool(step) + [_MONTHS[date.month - 1]] * (least < 183)
        words += [str(date.year)] * (date.year != year)
        ticks.append((float(np.datetime64(date).astype(int)), " ".join(words)))
        year = date.year
    return ticks
