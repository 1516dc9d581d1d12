"""What a scene's records depend on, so that a resumed run redoes just the scenes that changed."""

from __future__ import annotations

import functools
import zlib
from pathlib import Path

from ..corrections.chain import Corrections
from ..io.disk_cache import disk_cache
from ..io.files import PathLike
from ..io.fingerprint import fingerprint
from ..products.scene import Scene
from ..survey.picks import Picks
from .batch import Journal
from .pick_matching import picks_in

_KEPT_BYTES = 256 * 2**20


def journal_for(
    output: PathLike | None,
    corrections: Corrections,
    picks: Picks | None,
    *shared: object,
    keeps: bool = False,
    reuses: bool = True,
) -> Journal:
    """`shared` is the rest of the input, as parsed: the points, and the algorithm's choices.

    It lies beside `output`, if there is one. If it `keeps`, it lies in the download folder too.
    """
    common = fingerprint(_code_stamp(), *shared)

    def key_of(scene: Scene) -> str:
        own_picks = picks_in(scene, picks) if picks is not None else None
        return fingerprint(common, scene, own_picks, corrections.inputs(scene))

    cache = disk_cache("results", _KEPT_BYTES) if keeps else None
    return Journal(Path(f"{output}.resume") if output else None, key_of, cache, reuses)


@functools.cache
def _code_stamp() -> int:
    """A checkout changes without a new version, and kept results outlive that."""
    checksum = 0
    for file in sorted(Path(__file__).parents[1].rglob("*.py")):
        checksum = zlib.crc32(file.read_bytes(), checksum)
    return checksum
