"""Range-Doppler geolocation without QGIS. What is exported here is public; submodules are not.

(scene,) = open_scenes(path)
row, col = scene.to_radar(lon, lat, h)
residuals = assess(scene, read_points("survey.csv"), weather="era5/")
"""

from __future__ import annotations

from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api.exports import *  # noqa: F403


def __getattr__(name: str) -> Any:
    # Late, so that QGIS starts without loading numpy and scipy.
    # QGIS asks for `qCleanupResources` as it unloads modules, and fails if that loads more.
    is_foreign = name.startswith(("_", "qCleanup"))
    if name == "__all__" or not (is_foreign or find_spec(f"{__name__}.{name}")):
        from .api import exports

        if name == "__all__" or name in exports.__all__:
            return getattr(exports, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__getattr__("__all__"))
