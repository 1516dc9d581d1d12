"""Getting the files that scenes need, ahead of a run."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from ...base.errors import GeolocError
from ...base.table import Table
from ...base.wording import suggestion
from ...corrections.settings import CorrectionSettings
from ...geodesy.heights import GEOID_FILES, MissingGeoid, geoid_grid
from ...io.disk_cache import download_folder
from ...io.web.accounts import DATA_SPACE, account_for
from ...services import copernicus_dem
from ...services.downloader import GIVEN
from ...services.folder import KINDS, downloads_size, size_text
from ...services.geoids import with_geoid
from ...services.supply import supplied_corrections, with_best_orbits
from ..declarations import data as declared
from ..kinds import PointsInput, ScenesInput
from ..public import public
from ..run import Run
from ..terrain import tiles_at


@public(declared.DOWNLOAD)
def download(
    run: Run,
    /,
    scenes: ScenesInput,
    points: PointsInput | None = None,
    *,
    kinds: str | Sequence[str] | None = None,
    **options: Any,
) -> Table:
    """Fill the download folder for these scenes, and return a record for each file.

    `status` is downloaded, kept, given, missing (no service has it) or failed.

        download("products/", kinds="orbits,ionosphere")
    """
    wanted, downloader = _kinds(kinds), run.start_downloads()
    opened = run.scenes(with_orbits=False)
    for step in downloader.each(["orbits", "corrections", "geoid", "dem"]):
        if step == "corrections":
            supplied_corrections(downloader, CorrectionSettings(geoid=run["GEOID"]), opened, wanted)
        elif step not in wanted:
            continue
        elif step == "orbits":
            with_best_orbits(downloader, opened, run["ORBITS"])
        elif step == "geoid":
            for model in GEOID_FILES:
                _get_geoid(run, model)
        else:
            survey = None if points is None else run.points(points)
            try:
                copernicus_dem.get_tiles(downloader, tiles_at(run, survey))
            except GeolocError as error:
                run.monitor.warn(str(error))
    if "etad" in wanted and kinds and not account_for(DATA_SPACE):
        run.monitor.warn(
            "ETAD is not downloaded: it needs an account with the Copernicus Data Space."
        )
    run.monitor.info(f"{download_folder()} holds {size_text(downloads_size())}.")
    return run.write("OUTPUT", downloader.table())


def _kinds(typed: str | Sequence[str] | None) -> list[str]:
    words = re.findall(r"[^\s,;，]+", typed if isinstance(typed, str) else " ".join(typed or ()))
    for word in words:
        if word.lower() not in KINDS:
            raise GeolocError(
                f"`KINDS` has {word!r}; use any of {', '.join(KINDS)}.{suggestion(word, KINDS)}"
            )
    return [word.lower() for word in words] or list(KINDS)


def _get_geoid(run: Run, model: str) -> None:
    downloader = run.start_downloads()
    with suppress(MissingGeoid):
        downloader.note("geoid", None, GIVEN, str(geoid_grid(model, run["GEOID"]).path))
        return
    try:
        with_geoid(downloader, partial(geoid_grid, model), run["GEOID"])
    except MissingGeoid as error:
        run.monitor.warn(str(error))
