"""Tropospheric delays at points and as maps."""

from __future__ import annotations

from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.atmosphere import delay_maps
from ...analysis.atmosphere import zenith_delay as zenith
from ...base.errors import GeolocError
from ...base.table import Table
from ...base.times import parse_utc
from ...io.files import PathLike
from ...services.areas import Area
from ...services.supply import weather_geoid
from ...services.vmf3 import VMF3
from ...services.weather import WeatherNeed, get_weather
from ..declarations import delays as declared
from ..kinds import PointsInput, ScenesInput
from ..public import public
from ..run import Run
from ..terrain import dem_of


@public(declared.ZENITH_DELAY)
def zenith_delay(
    run: Run,
    /,
    points: PointsInput,
    weather: PathLike | None = None,
    time: str | datetime | np.datetime64 | None = None,
    **options: Any,
) -> Table:
    """The total, hydrostatic and wet zenith delay in metres, at each point's height at one time.

    delays = zenith_delay(points, "era5/", "2019-01-17T10:05")
    """
    text = time.isoformat() if isinstance(time, datetime) else str(time)
    try:
        utc = parse_utc(text)
    except ValueError as error:
        raise GeolocError(f"`TIME` is {text!r}; give UTC as in 2019-01-17T10:05.") from error
    if ":" not in text and "T" not in text:
        run.monitor.warn("`TIME` has no time of day, so midnight UTC is taken.")
    survey = run.points(points)
    if weather is None and (downloader := run.downloader) and np.isfinite(survey.lon).any():
        known = np.isfinite(survey.lon + survey.lat)
        area = Area.of_places(survey.lon[known], survey.lat[known], 0.5, 0.25)
        ((service, problem),) = get_weather(downloader, [WeatherNeed(None, area, utc, utc)])
        if problem:
            run.monitor.warn(problem)
        weather = service.folder if service else None
    if weather is None:
        raise GeolocError("There is no weather. Give `WEATHER`, or switch `DOWNLOAD` on.")
    geoid = run["GEOID"] if weather == VMF3.folder else _weather_geoid(run)
    delays = zenith.zenith_delays(survey, weather, utc, geoid, run.monitor)
    run.report_on(delays := run.write("OUTPUT", delays))
    return delays


@public(declared.VALIDATE_DELAYS)
def validate_delays(run: Run, /, weather: PathLike, stations: PathLike, **options: Any) -> Table:
    """A weather model's zenith delay against GNSS, in metres, for each station and epoch.

    compared = validate_delays("era5/", "gnss/", report="validation.html")
    """
    compared = zenith.validate_delays(weather, stations, _weather_geoid(run), run.monitor)
    run.report_on(compared := run.write("OUTPUT", compared))
    return compared


@public(declared.DELAY_MAP)
def delay_map(
    run: Run,
    /,
    scenes: ScenesInput,
    folder: PathLike,
    *,
    pixel_m: float | None = None,
    **options: Any,
) -> list[Path]:
    """Write `<scene>_delay.tif`: the slant delays and the height over a DEM, in metres.

    maps = delay_map(scenes, "delays/", dem="dem.tif", weather="era5/")
    """
    paths = delay_maps.delay_maps(
        run.scenes(),
        dem_of(run),
        folder,
        run.corrections(),
        pixel_m=pixel_m,
        monitor=run.monitor,
        executor=run.executor,
    )
    if run["REPORT"]:
        from ...reporting.delay_maps import delay_map_sections

        run.report(lambda: delay_map_sections(paths))
    return paths


@public(declared.COMPARE_DELAYS)
def compare_delays(
    run: Run,
    /,
    scenes: ScenesInput,
    folder: PathLike,
    *,
    pixel_m: float | None = None,
    **options: Any,
) -> list[Path]:
    """Write `<scene>_difference.tif`: one troposphere's slant delay minus another's, in metres.

    maps = compare_delays(scenes, "maps/", dem="dem.tif", weather="era5/", weather_2="gacos/")
    """
    first, second = run.corrections(), run.corrections("_2")
    paths = delay_maps.compare_delays(
        run.scenes(),
        dem_of(run),
        folder,
        first,
        second,
        pixel_m=pixel_m,
        monitor=run.monitor,
        executor=run.executor,
    )
    if run["REPORT"]:
        from ...reporting.delay_maps import delay_difference_sections

        run.report(lambda: delay_difference_sections(paths))
    return paths


def _weather_geoid(run: Run) -> str | None:
    downloader, given = run.downloader, run["GEOID"]
    return weather_geoid(downloader, given) if downloader else given
