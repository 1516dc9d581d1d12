"""A parameter, declared once for the Toolbox, the command line, Python and the dock. No numpy."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from typing import Any, Literal

from .errors import GeolocError
from .wording import suggestion

Kind = Literal[
    # Plain values. A "field" is one of SCENES, and a "scene name" names one of them.
    "number", "switch", "choice", "text", "field", "scene name", "crs", "epoch", "extent",
    # Paths. A "folder" may be a single file too.
    "file", "folder", "files", "raster", "rasters",
    # Layers in the Toolbox; elsewhere files, or the library's objects.
    "scenes", "points", "picks", "table", "tables",
    "output table", "output folder", "output raster", "output report",
]  # fmt: skip

HEIGHTS = ("auto", "ellipsoid", "EGM96", "EGM2008")

_SWITCH_WORDS = {
    **dict.fromkeys(("true", "yes", "on", "1", "1.0"), True),
    **dict.fromkeys(("false", "no", "off", "0", "0.0", "none"), False),
}


@dataclass(frozen=True)
class Option:
    name: str
    """As in the Toolbox. In lower case it is the keyword and the flag."""
    kind: Kind
    label: str
    default: Any = None
    help: str = ""
    choices: tuple[str, ...] = ()
    minimum: float = -math.inf
    maximum: float = math.inf
    required: bool = False
    advanced: bool = False
    in_toolbox: bool = True
    """False for what says how to read a file, where the Toolbox takes a layer that was read."""
    alias: str = ""
    """The Python function's own name for it. The keyword serves too."""
    # Of outputs:
    shape: Literal["", "point", "line", "polygon"] = ""
    result: str = ""
    """What kind of result it is. The table and its layer keep this, for the report."""
    style: str = ""
    """How QGIS draws it: a key of the plugin's `STYLES`."""
    made_by_default: bool = False

    @property
    def keyword(self) -> str:
        return self.name.lower()

    @property
    def flag(self) -> str:
        return f"--{self.keyword.replace('_', '-')}"

    @property
    def is_output(self) -> bool:
        return self.kind.startswith("output")

    def is_worth_reporting(self, value: Any) -> bool:
        """Of what was left at its default, a report lists only the main thresholds."""
        is_threshold = self.kind == "number" and self.in_toolbox and not self.advanced
        return is_threshold or self.default is None or bool(value != self.default)

    def checked(self, value: Any) -> Any:
        """A plain value or path in its usual type, or the default. Others pass as given."""
        if self.kind == "switch":
            return self._switch(value)
        if value is None or (isinstance(value, str) and not value.strip()):
            return self.default
        if self.kind == "number":
            return self._number(value)
        if self.kind == "choice":
            return self._choice(value)
        if self.kind in ("file", "folder", "raster"):
            return self._path(value)
        if self.kind in ("files", "rasters"):
            several = value if isinstance(value, list | tuple) else _as_list(value)
            return [self._path(each) for each in several] or None
        return value.strip() if isinstance(value, str) and self.kind == "text" else value

    def refusal(self, value: Any, cure: str) -> GeolocError:
        return GeolocError(f"`{self.name}` is {value!r}; {cure}")

    def _switch(self, value: Any) -> bool:
        if (state := _SWITCH_WORDS.get(str(value).strip().lower())) is None:
            raise self.refusal(value, "give true or false.")
        return state

    def _number(self, value: Any) -> float:
        try:
            number = float(value)
        except (TypeError, ValueError):
            number = math.nan
        if math.isfinite(number) and self.minimum <= number <= self.maximum:
            return round(number) if isinstance(self.default, int) else number
        if math.isfinite(self.maximum):
            raise self.refusal(value, f"give a number from {self.minimum:g} to {self.maximum:g}.")
        least = f" of {self.minimum:g} or more" if math.isfinite(self.minimum) else ""
        raise self.refusal(value, f"give a number{least}.")

    def _choice(self, value: Any) -> str:
        """Any case will do, and a hyphen for a space."""
        plain = str(value).strip().lower().replace("-", " ").replace("_", " ")
        for choice in self.choices:
            if choice.lower() == plain:
                return choice
        cure = f"use one of {', '.join(self.choices)}.{suggestion(plain, self.choices)}"
        raise self.refusal(value, cure)

    def _path(self, value: Any) -> str:
        if not isinstance(value, str | os.PathLike):
            raise self.refusal(value, "give a path.")
        return str(os.fspath(value))


def _as_list(value: Any) -> list[Any]:
    return list(value) if hasattr(value, "__next__") else [value]


def choice(name: str, label: str, choices: tuple[str, ...], **more: Any) -> Option:
    """The first choice is the default."""
    return Option(name, "choice", label, choices[0], choices=choices, **more)
