"""NISAR's RSLC format, which UAVSAR and reprocessed ALOS data use too."""

from __future__ import annotations

import re
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ...base.arrays import Times
from ...base.errors import GeolocError
from ...base.times import add_seconds, parse_utc, seconds_between
from ...geometry.grid import ImageGrid, SlantRange
from ...geometry.orbit import StateVectors
from ...io.entry import Entry
from ..calibrations import nisar_gain
from ..closure import TiePoints
from ..pixels.datasets import borrowed
from ..pixels.hdf5 import Hdf5Pixels, require_whole
from ..pixels.raw import require_shape
from ..radiometry import Radiometry
from ..scene import RemovedDelay, Scene
from .annotation.hdf5 import HDF5_SUFFIX, Group, hdf5_producer
from .common import look_side, map_projected, rough_orbit
from .seam import Image

TITLE = "NISAR RSLC"
OWNS_FOLDER = False

_POLARISATIONS = ("HH", "VV", "HV", "VH", "RH", "RV", "LH", "LV")
_MAP_PROJECTED = ("GSLC", "GCOV", "GUNW", "GOFF")
_EVEN_WITHIN_PIXELS = 1e-3
_CUBE_SIDE = 4
_CUBE_TOLERANCE_M = 0.1
_TROPOSPHERE_SETTING = re.compile(r"""dry_troposphere_model["']?: *["']?(\w+)""")
_TSX_MODEL = RemovedDelay(zenith_m=2.3, scale_height_m=6000.0)  # ISCE3's dryTropoDelayTSX


class _Group(Group):
    def epoch(self, name: str) -> np.datetime64:
        """Each time axis counts from an epoch of its own."""
        units = self._array(name).GetUnit() or ""
        for attribute in self._array(name).GetAttributes():
            if attribute.GetName() == "units":
                units = attribute.ReadAsString()
        try:
            return parse_utc(units.removeprefix("seconds since"))
        except ValueError:
            raise self.file.error(f"its {name} is not in 'seconds since' a date.") from None

    def times(self, name: str) -> Times:
        return add_seconds(self.epoch(name), self.numbers(name))

    def axis(self, name: str) -> tuple[float, float, int]:
        """First value, step and length of an evenly spaced axis."""
        values, step = self.numbers(name), self.numbers(f"{name}Spacing")[0]
        if len(values) > 1:
            step = (values[-1] - values[0]) / (len(values) - 1)
        off_line = np.abs(values - values[0] - step * np.arange(len(values))).max()
        if not off_line <= _EVEN_WITHIN_PIXELS * abs(step):
            raise self.file.error(f"its {name} is not evenly spaced.")
        return float(values[0]), float(step), len(values)


def is_main_file(file: Entry) -> bool:
    return hdf5_producer(file) == "NISAR"


def images(main_file: Entry) -> list[Image]:
    require_whole(main_file)
    found: list[Image] = []
    with borrowed(main_file, "HDF5") as dataset:
        swaths = _product(main_file, dataset)[1].group("swaths")
        bands = [band for band in "AB" if f"frequency{band}" in swaths.groups]
        for band in bands:
            # The list of polarisations may name some that the file does not hold.
            for pol in swaths.group(f"frequency{band}").arrays:
                if pol in _POLARISATIONS:
                    name = f"{HDF5_SUFFIX.sub('', main_file.name)}_{band}_{pol}"
                    read = partial(_scene, main_file, name, band, pol)
                    is_default = not found or found[0].swath == band
                    found.append(Image(name, band, pol, read, is_default=is_default))
    return found


def _product(file: Entry, dataset: Any) -> tuple[_Group, _Group]:
    """The instrument's group, and the product's inside it."""
    science = _Group(file, dataset.GetRootGroup(), "a NISAR RSLC").group("science")
    radar = science.group("SSAR" if science.groups == ["SSAR"] else "LSAR")
    for kind in _MAP_PROJECTED:
        if kind in radar.groups:
            raise map_projected(file, f"NISAR {kind}", "RSLC")
    return radar, radar.group("SLC" if "SLC" in radar.groups else "RSLC")


def _scene(file: Entry, name: str, band: str, pol: str) -> Scene:
    with borrowed(file, "HDF5") as dataset:
        radar, product = _product(file, dataset)
        identification = radar.group("identification")
        swaths = product.group("swaths")
        channel = swaths.group(f"frequency{band}")
        orbit = product.group("metadata", "orbit")
        start_s, line_interval_s, rows = swaths.axis("zeroDopplerTime")
        near_m, step_m, cols = channel.axis("slantRange")
        require_shape(file, channel.shape(pol), (rows, cols))
        epoch = add_seconds(swaths.epoch("zeroDopplerTime"), start_s)
        mission = identification.text("missionId")
        parameters = _processing_parameters(product)
        model = _troposphere_model(parameters)
        grid = ImageGrid(epoch, rows, cols, line_interval_s, SlantRange(near_m, step_m))
        return Scene(
            name=name,
            path=file.path,
            mission=f"NISAR {mission}" if mission.isdigit() else mission,
            mode="RSLC",
            processor=_processor(product),
            swath=band,
            pol=pol,
            frequency_hz=float(channel.numbers("processedCenterFrequency")[0]),
            look=look_side(file, identification.text("lookDirection")),
            grid=grid,
            vectors=StateVectors(
                orbit.times("time"),
                orbit.numbers("position").reshape(-1, 3),
                orbit.numbers("velocity").reshape(-1, 3),
                str(file),
            ),
            height_m=_terrain_height_m(parameters),
            pixels=Hdf5Pixels(file, f"{channel.handle.GetFullName()}/{pol}"),
            radiometry=_radiometry(product.group("metadata"), grid, mission),
            tie_points=_tie_points(product.group("metadata"), grid),
            removed_delay=_TSX_MODEL if model == "tsx" else None,
            cautions=_troposphere_cautions(model, mission),
            orbit_cautions=_orbit_cautions(orbit),
        )


def _radiometry(metadata: _Group, grid: ImageGrid, mission: str) -> Radiometry | None:
    """None also where the table is missing or unreadable: geolocation does not need it."""
    try:
        calibration = metadata.group("calibrationInformation")
        tables = calibration.group("geometry")
        axes = tables if "slantRange" in tables.arrays else calibration  # as in early files
        time_s = seconds_between(grid.epoch, axes.times("zeroDopplerTime"))
        cols = grid.to_image(np.zeros(1), axes.numbers("slantRange"))[1]
        return nisar_gain(time_s / grid.line_interval_s, cols, tables.numbers("beta0"), mission)
    except (GeolocError, ValueError):
        return None


def _tie_points(metadata: _Group, grid: ImageGrid) -> TiePoints | None:
    """From the cube of positions over height, time and range."""
    if "geolocationGrid" not in metadata.groups:
        return None
    cube = metadata.group("geolocationGrid")
    axes = "heightAboveEllipsoid", "zeroDopplerTime", "slantRange"
    if not {"epsg", "coordinateX", "coordinateY", *axes} <= set(cube.arrays):
        return None
    shape = cube.shape("coordinateX")
    if cube.numbers("epsg")[0] != 4326 or shape != sum(map(cube.shape, axes), ()):
        return None
    steps = tuple(max((size - 1) // (_CUBE_SIDE - 1), 1) for size in shape)
    if len(np.unique(cube.numbers("zeroDopplerTime"))) < shape[1]:
        steps = steps[0], shape[1], steps[2]  # early processors wrote the first time for all
    lon, lat = (cube.numbers(f"coordinate{axis}", steps) for axis in "XY")
    along = (cube.numbers(axis, (step,)) for axis, step in zip(axes, steps, strict=True))
    h, time_s, range_m = (each.ravel() for each in np.meshgrid(*along, indexing="ij"))
    time_s = time_s + seconds_between(grid.epoch, cube.epoch("zeroDopplerTime"))
    row, col = grid.to_image(time_s, range_m)
    # The cube reaches past the image, where the orbit may have ended, and has fill values.
    kept = (np.abs(lat) <= 90) & (np.abs(time_s - np.clip(time_s, *grid.span_s)) < 1)
    if not kept.any():
        return None
    row, col, lon, lat, h = np.array([row, col, lon, lat, h])[:, kept]
    return TiePoints(row, col, lon, lat, h, _CUBE_TOLERANCE_M, "its own geolocation grid")


def _orbit_cautions(orbit: _Group) -> tuple[str, ...]:
    if "orbitType" not in orbit.arrays or orbit.text("orbitType") != "FOE":
        return ()
    return (rough_orbit("a forecast (FOE)", "Use the product made with the MOE or POE orbit."),)


def _processing_parameters(product: _Group) -> _Group | None:
    group = product
    for name in ("metadata", "processingInformation", "parameters"):
        if name not in group.groups:
            return None
        group = group.group(name)
    return group


def _processor(product: _Group) -> str:
    """Early products name none, and a scene can do without it."""
    with suppress(GeolocError, RuntimeError):
        algorithms = product.group("metadata", "processingInformation", "algorithms")
        if "softwareVersion" in algorithms.arrays:
            return f"ISCE3 {algorithms.text('softwareVersion')}".strip()
    return ""


def _terrain_height_m(parameters: _Group | None) -> float:
    if not parameters or "referenceTerrainHeight" not in parameters.arrays:
        return 0.0
    heights_m = parameters.numbers("referenceTerrainHeight")
    known_m = heights_m[np.abs(heights_m) < 9000]
    return float(known_m.mean()) if known_m.size else 0.0


def _troposphere_model(parameters: _Group | None) -> str:
    """The dry delay that the processor took out while focusing; empty if it does not say."""
    if not parameters or "runConfigurationContents" not in parameters.arrays:
        return ""
    match = _TROPOSPHERE_SETTING.search(parameters.text("runConfigurationContents"))
    return match[1] if match else ""


def _troposphere_cautions(model: str, mission: str) -> tuple[str, ...]:
    if model in ("tsx", "nodelay", "null") or not (model or mission == "NISAR"):
        return ()
    return (
        "it does not say which dry tropospheric delay, if any, was taken out while focusing. "
        "If one was, set `TROPOSPHERE` to none, or about 3 m of range is corrected twice.",
    )
