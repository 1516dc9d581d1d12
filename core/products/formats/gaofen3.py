"""Gaofen-3 level 1A: a .meta.xml, with a TIFF of I and Q for each polarisation."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.polynomial import Polynomial

from ...base.arrays import Floats, Ints, length
from ...base.times import seconds_between
from ...geometry.grid import ImageGrid, SlantRange
from ...geometry.solvers import SPEED_OF_LIGHT_M_S
from ...io.entry import Entry
from ...io.xml import Node, read_xml
from ..closure import TiePoints
from ..pixels.tiff import open_tiff
from ..radiometry import Radiometry
from ..scene import Scene
from ..steering import Steering, Sweep, centre_of_burst_s, ranges_across
from .common import (
    MDA_STATE_TAGS,
    METRES_PER_ECHO_S,
    image_size,
    look_side,
    map_projected,
    number_columns,
    rough_orbit,
    state_vectors,
)
from .derived import corner_points, gain_from_sigma0
from .seam import Image

TITLE = "Gaofen-3 level 1A"
OWNS_FOLDER = False

_SUFFIX = ".meta.xml"
_POLARISATIONS = ("HH", "HV", "VH", "VV")
_POLARISATION_IN_NAME = re.compile(r"(?<=_L1A_)[A-Z]+(?=_)")
_FULL_SCALE = 32767
_CORNER_TOLERANCE_M = 1.0
_DAWN_WITHIN_H = 2.0


@dataclass(frozen=True)
class CentroidShift:
    """The polynomials take slant range. The annotated FM rate is positive."""

    centroid_hz: Polynomial
    fm_rate_hz_s: Polynomial
    description: str = "the shift to the Doppler centroid, at which its corners lie"

    def late_s(self, range_m: Floats) -> Floats:
        return self.centroid_hz(range_m) / self.fm_rate_hz_s(range_m)

    def shift(
        self, time_s: Floats, range_m: Floats, burst: Ints, fm_rate_hz_s: Floats
    ) -> tuple[Floats, Floats]:
        return self.late_s(range_m), np.zeros(np.shape(range_m))


def is_main_file(file: Entry) -> bool:
    if not file.name.lower().endswith(_SUFFIX):
        return False
    return file.name.startswith("GF3") or b"<satellite>GF3" in file.read(0, 4096)


def images(main_file: Entry) -> list[Image]:
    root = read_xml(main_file)
    if root.text("productinfo/productLevel") != "1":
        raise map_projected(main_file, "Gaofen-3 level 2", "level 1A")
    if root.text("productinfo/productType") != "SLC":
        raise main_file.error("is a Gaofen-3 level 1B product, which is not read. Use level 1A.")
    if len(root.all("sensor/waveParams/wave")) > 1:
        raise main_file.error(
            "is a Gaofen-3 product of several beams (ScanSAR), which is not read. Use a stripmap "
            "or spotlight product."
        )
    stem = main_file.name[: -len(_SUFFIX)]
    scales = root.one("imageinfo/QualifyValue")
    pols = [pol for pol in _POLARISATIONS if scales.optional(pol) not in ("", "NULL")]
    found = []
    for pol in pols:
        own = _POLARISATION_IN_NAME.sub(pol, stem)
        stems = dict.fromkeys([own, stem] if len(pols) == 1 else [own] * (own != stem))
        tiffs = tuple(main_file.parent.child(s + end) for s in stems for end in (".tiff", ".tif"))
        name = f"{stem}_{pol}"
        found.append(Image(name, "", pol, partial(_scene, root, name, pol, tiffs), tiffs))
    return found


def _scene(root: Node, name: str, pol: str, tiffs: tuple[Entry, ...]) -> Scene:
    file, image, processing = root.file, root.one("imageinfo"), root.one("processinfo")
    rows, cols = image_size(file, image.integer("height"), image.integer("width"))
    axis = SlantRange(image.number("nearRange"), METRES_PER_ECHO_S / (image.number("eqvFs") * 1e6))
    grid = ImageGrid(image.time("imagingTime/start"), rows, cols, 1 / image.number("eqvPRF"), axis)
    shift = CentroidShift(
        _polynomial(processing, "DopplerCentroidCoefficients/d"),
        _polynomial(processing, "DopplerRateValuesCoefficients/r"),
    )
    if not np.abs(shift.late_s(ranges_across(grid))).max() < 1:
        raise ValueError("its Doppler centroid or FM rate is impossible")
    tiff = next(filter(Entry.has_content, tiffs), None)
    is_real_time = processing.optional("EphemerisData") == "RT"
    caution = rough_orbit("the real-time one", "Use a product made with the precise orbit.")
    scene = Scene(
        name=name,
        path=file.path,
        mission=root.text("satellite"),
        mode=f"{root.text('sensor/imagingMode')} L1A",
        swath=root.optional("sensor/waveParams/wave/waveCode"),
        pol=pol,
        frequency_hz=root.number("sensor/RadarCenterFrequency") * 1e9,
        look=look_side(file, root.text("sensor/lookDirection")),
        grid=grid,
        vectors=state_vectors(file, root.all("GPS/GPSParam"), "TimeStamp", MDA_STATE_TAGS),
        height_m=processing.number("DEM"),
        pixels=open_tiff(tiff, (rows, cols)) if tiff else None,
        timing=shift,
        orbit_cautions=(caution,) if is_real_time else (),
    )
    is_steered = root.text("sensor/imagingMode") == "SL"
    return replace(
        scene,
        tie_points=_corners(image, scene, grid, shift),
        radiometry=_radiometry(root, scene),
        carrier=_sliding(root.one("sensor"), scene, grid, shift) if is_steered else None,
        cautions=(_shift_caution(scene, shift), *_time_zone_cautions(scene)),
    )


def _polynomial(processing: Node, tag: str) -> Polynomial:
    """Annotated in one-way microseconds after a reference."""
    metres_per_us = SPEED_OF_LIGHT_M_S * 1e-6
    start_us = processing.number("DopplerParametersReferenceTime")
    terms = [processing.number(f"{tag}{power}") for power in range(5)]
    return Polynomial(terms, np.array([start_us, start_us + 1]) * metres_per_us, np.array([0, 1]))


def _corners(image: Node, scene: Scene, grid: ImageGrid, shift: CentroidShift) -> TiePoints:
    lon, lat = number_columns(image.one("corner").all("*")[:4], "longitude", "latitude")
    ties = corner_points(scene, lon, lat, (grid.rows - 1, grid.cols - 1), _CORNER_TOLERANCE_M)
    _, range_m = grid.from_image(ties.row, ties.col)
    return ties._replace(row=ties.row - shift.late_s(range_m) / grid.line_interval_s)


def _radiometry(root: Node, scene: Scene) -> Radiometry | None:
    constant = f"processinfo/CalibrationConst/{scene.pol}"
    if root.optional(constant) in ("", "NULL"):
        return None
    scale = root.number(f"imageinfo/QualifyValue/{scene.pol}") / _FULL_SCALE
    return gain_from_sigma0(scene, scale**2 / 10 ** (root.number(constant) / 10)) if scale else None


def _sliding(sensor: Node, scene: Scene, grid: ImageGrid, shift: CentroidShift) -> Steering:
    """The beam turns from ahead to behind in even steps."""
    scan = sensor.one("spotlightPara")
    pulses = scan.number("end/prfCounter") - scan.number("start/prfCounter")
    turn_rad = np.radians(scan.number("scanStep") * scan.number("scanSwichNum"))
    turn_rad_s = -abs(turn_rad) * sensor.number("waveParams/wave/prf") / pulses
    centre_s, range_m = centre_of_burst_s(grid), ranges_across(grid)
    speed_m_s = length(scene.viewing.orbit.velocity_m_s(centre_s))
    hz, fm_rate_hz_s = shift.centroid_hz(range_m), -shift.fm_rate_hz_s(range_m)
    steering_hz_s = 2 * speed_m_s / scene.wavelength_m * turn_rad_s
    return Steering(grid, (Sweep.steered(centre_s, range_m, hz, fm_rate_hz_s, steering_hz_s),))


def _shift_caution(scene: Scene, shift: CentroidShift) -> str:
    seen = scene.model.centre(scene.height_m)
    late_m = float(shift.late_s(seen.range_m) * seen.sight.ground_speed_m_s)
    return (
        f"its corners lie at the Doppler centroid, {abs(late_m):,.1f} m "
        f"({abs(late_m) / scene.centre.az_spacing_m:,.0f} lines) from zero Doppler in azimuth. "
        "Whether its pixels do is not known. `TIMING` assumes so; without it they are taken at "
        "zero Doppler. Check it on a surveyed reflector."
    )


def _time_zone_cautions(scene: Scene) -> tuple[str, ...]:
    """The times name no zone. In UTC, the pole of a dawn-dusk orbit points near the Sun."""
    orbit = scene.viewing.orbit
    pole = np.cross(orbit.position_m(0.0), orbit.velocity_m_s(0.0))
    utc_h = seconds_between(scene.grid.epoch.astype("datetime64[D]"), scene.grid.epoch) / 3600
    from_noon_h = (utc_h + np.degrees(np.arctan2(pole[1], pole[0])) / 15 + 6) % 12 - 6
    if abs(from_noon_h) <= _DAWN_WITHIN_H:
        return ()
    return (
        "its times are read as UTC, but do not fit a dawn-dusk orbit: they may be Beijing time. "
        "Its geometry holds either way, but tides and delays would be those of another hour.",
    )
