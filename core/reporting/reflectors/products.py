"""The report's section on the products, their processors, and the corrections that each had."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import PurePath

import numpy as np

from ...base.table import Table, texts
from ...base.wording import with_parameters_named
from ...corrections.seam import Plan
from ...products.scene import Scene
from ..document import Block, Listing, Section
from .grouping import GROUPINGS, UNNAMED, labels_of

Plans = Mapping[str, Mapping[str, Plan]]
"""By scene, and by the effect's label."""

_FEW = 4


def product_sections(residuals: Table, scenes: Sequence[Scene], plans: Plans) -> list[Section]:
    held = residuals.take(residuals["scene"].astype(bool))
    if not len(held):
        return []
    firsts = held.take(np.unique(held["scene"].astype(str), return_index=True)[1])
    firsts = firsts.take(np.argsort(firsts["time_utc"].astype(str), kind="stable"))
    facts = {word: labels_of(firsts, name) for name, word in GROUPINGS.items()}
    facts = {word: values for word, values in facts.items() if set(values) != {UNNAMED}}
    own = {"scene": firsts["scene"], "date": texts(x and str(x)[:10] for x in firsts["time_utc"])}
    blocks: list[Block] = []
    if scenes:
        by_name = {scene.name: scene for scene in scenes}
        known = [by_name.get(name) for name in firsts["scene"]]
        facts["mode"] = texts(x and x.mode for x in known)
        facts["processor"] = texts(x and (x.processor or "not stated") for x in known)
        facts["orbit"] = texts(x and ("a file" if x.orbit_path else "its own") for x in known)
        files = texts(PurePath(x.orbit_path).name if x and x.orbit_path else None for x in known)
        own |= {"orbit file": files} if files.any() else {}
        if idle := len(by_name.keys() - set(firsts["scene"])):
            blocks.append(f"Further scenes that hold no point: {idle}.")
    else:
        blocks.append("Processors and orbits are listed where the report is given the scenes.")
    blocks = [_kinds(facts, own["date"]), *blocks]
    varying = {word: x for word, x in facts.items() if word != "orbit" and len(set(x)) > 1}
    last: list[Block] = [Listing(Table(own | varying), "Scenes")]
    if plans:
        blocks.append(_corrections([plans[x] for x in firsts["scene"] if x in plans]))
    if len(firsts) <= _FEW:
        return [Section("Products", [*blocks[:1], *last, *blocks[1:]])]
    return [Section("Products", blocks), Section("List of scenes", last)]


def _kinds(facts: dict[str, np.ndarray], dates: np.ndarray) -> Listing:
    kinds: dict[tuple[object, ...], list[str]] = {}
    for date, *kind in zip(dates, *facts.values(), strict=True):
        kinds.setdefault(tuple(kind), []).append(date)
    kinds = dict(sorted(kinds.items(), key=lambda pair: str(pair[0])))
    columns = {word: texts(kind[place] for kind in kinds) for place, word in enumerate(facts)}
    columns["scenes"] = np.array([len(own) for own in kinds.values()])
    columns["first"], columns["last"] = (texts(x[end] for x in kinds.values()) for end in (0, -1))
    return Listing(Table(columns))


def _corrections(plans: Sequence[Mapping[str, Plan]]) -> Listing:
    rows = []
    for effect in dict.fromkeys(label for plan in plans for label in plan):
        # Plans that differ only in their figures, as by the date, take one row.
        kinds: dict[str, list[Plan]] = {}
        for plan in (each[effect] for each in plans if effect in each):
            kinds.setdefault(re.sub(r"\d+", "0", plan.text), []).append(plan)
        for own in kinds.values():
            text = "⚠ " * bool(own[0].missing) + with_parameters_named(own[0].text)
            rows.append((effect, text + " (in the first scene)" * (len(set(own)) > 1), len(own)))
    columns = {"effect": texts(x[0] for x in rows), "what was used": texts(x[1] for x in rows)}
    return Listing(Table(columns | {"scenes": np.array([x[2] for x in rows])}), "Corrections")
