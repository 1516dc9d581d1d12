"""Writes docs/python.md from the docstrings of `sar_geoloc.core`. A test holds the two equal."""

from __future__ import annotations

import inspect
import re
import textwrap
from functools import cached_property
from pathlib import Path
from typing import Any

from sar_geoloc import core
from sar_geoloc.core.api.declarations import ALGORITHMS
from sar_geoloc.sar_geoloc_plugin.manual import anchor_of

PAGE = Path(__file__).resolve().parents[1] / "docs" / "python.md"

INTRODUCTION = """# Python reference

All that `sar_geoloc.core` exports. [Scripting](scripting.md#python) shows how it fits together.
`make reference` writes this page from the docstrings.

An algorithm's function takes each of its parameters in lower case, and `monitor`. Those that work
scene by scene take `executor` too."""

_ALGORITHMS = {each.function: each for each in ALGORITHMS}
_EXAMPLE = re.compile(r"\s*([\w, ()]+ = .*|[\w.]+\(.*\))")


def call_text(name: str, function: Any, is_algorithm: bool = False) -> str:
    """Without types, and for an algorithm without the keywords that its page lists."""
    shown = []
    for each in inspect.signature(function).parameters.values():
        if each.name != "self" and not (is_algorithm and each.kind == each.KEYWORD_ONLY):
            shown.append(each.name + ("" if each.default is each.empty else f"={each.default!r}"))
    return f"{name}({', '.join(shown + ['…'] * is_algorithm)})"


def paragraphs(thing: Any) -> list[str]:
    text = (inspect.getdoc(thing) or "").partition("\n\nParameters:")[0]
    return [
        f"```python\n{textwrap.dedent(part)}\n```"
        if _EXAMPLE.fullmatch(part.partition("\n")[0])
        else " ".join(part.split())
        for part in filter(None, text.split("\n\n"))
    ]


def function_section(name: str, function: Any) -> list[str]:
    algorithm = _ALGORITHMS.get(name)
    call = call_text(name, function, algorithm is not None)
    parts = [f"### {name}", f"`{call}`", *paragraphs(function)]
    if algorithm:
        parts.append(
            f"Parameters: [{algorithm.title}](algorithms.md#{anchor_of(algorithm.title)})."
        )
    return parts


def class_section(name: str, kind: type) -> list[str]:
    rows = []
    for key, member in vars(kind).items():
        is_value = isinstance(member, property | cached_property)
        is_call = inspect.isfunction(member) or isinstance(member, classmethod)
        if not key.startswith("_") and (is_value or is_call) and member.__doc__:
            shown = key if is_value else call_text(key, getattr(kind, key))
            rows.append(f"| `{shown}` | {' '.join(paragraphs(getattr(kind, key)))} |")
    parts = [f"### {name}", *paragraphs(kind)]
    if fields := [key for key in getattr(kind, "__annotations__", ()) if not key.startswith("_")]:
        parts.append(f"Attributes: {', '.join(f'`{key}`' for key in fields)}.")
    return parts + ["\n".join(["| Member | Meaning |", "|---|---|", *rows])] * bool(rows)


def reference() -> str:
    exported = {name: getattr(core, name) for name in sorted(core.__all__)}
    functions = {name: each for name, each in exported.items() if inspect.isfunction(each)}
    parts = [INTRODUCTION]
    for title, are_algorithms in (("Algorithms", True), ("Other functions", False)):
        parts.append(f"## {title}")
        for name, function in functions.items():
            if (name in _ALGORITHMS) == are_algorithms:
                parts += function_section(name, function)
    parts.append("## Classes")
    for name, kind in exported.items():
        if inspect.isclass(kind):
            parts += class_section(name, kind)
    others = [
        name for name, each in exported.items() if not (name in functions or inspect.isclass(each))
    ]
    parts += ["## Types", f"For annotations: {', '.join(f'`{name}`' for name in others)}."]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
