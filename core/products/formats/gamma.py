"""GAMMA SLC and MLI images: a text parameter file, with big-endian pixels beside it."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Polynomial

from ...base.arrays import Floats
from ...base.errors import GeolocError
from ...base.limits import MAX_PARAMETER_FILE_BYTES
from ...base.times import add_seconds, parse_utc
from ...geometry.grid import ImageGrid, SlantRange
from ...geometry.orbit import StateVectors
from ...io.entry import Entry
from ..pixels.raw import RawPixels
from ..scene import Scene, TimingGap
from ..steering import Steering, Sweep, ranges_across
from .common import image_size
from .seam import Image
from .sentinel1.constants import with_instrument_timing

TITLE = "GAMMA SLC and MLI"
OWNS_FOLDER = False

_DAY_S = 86400
_END_TOLERANCE_LINES = 2.0
_STEADY_CYCLES_A_LINE = 0.05
_SUFFIXES = re.compile(r"(\.r?(slc|mli))?[._]par$", re.IGNORECASE)
_POLARISATION = re.compile(r"(?<![A-Za-z])[HV]{2}(?![A-Za-z])")
_TOPS_SWATH = re.compile(r"\b[IE]W\d\b")
_SENTINEL_1 = re.compile(r"(?<![A-Z\d])(?:S|SENTINEL[-_ ]?)1([A-Z]?)(?![A-Z\d])")
_NO_SATELLITE = TimingGap(
    "the file does not say which Sentinel-1 it is",
    "That leaves up to 0.11 m in range and 0.24 m in azimuth. Start the sensor line of its .par "
    "file with the satellite, such as S1A.",
)
_SAMPLES = {  # the type of a number, and numbers in a pixel
    "FCOMPLEX": (">f4", 2),
    "SCOMPLEX": (">i2", 2),
    "FLOAT": (">f4", 1),
}


@dataclass(frozen=True)
class _Parameters:
    file: Entry
    fields: dict[str, str]

    def text(self, key: str) -> str:
        return self.fields.get(key, "")

    def numbers(self, key: str, count: int) -> Floats:
        try:
            values = np.array(self.text(key).split()[:count], dtype=float)
        except ValueError:
            values = np.empty(0)
        if len(values) < count or not np.isfinite(values).all():
            raise self.file.error(f"{key} is missing or not a number: the file is damaged.")
        return values

    def number(self, key: str, default: float | None = None) -> float:
        if default is not None and key not in self.fields:
            return default
        return float(self.numbers(key, 1)[0])


def is_main_file(file: Entry) -> bool:
    suffix = _SUFFIXES.search(file.name)
    # GAMMA's DEM, offset and burst parameters end in .par too.
    return bool(suffix and (suffix[1] or b"azimuth_line_time" in file.read(0, 4096)))


def images(main_file: Entry) -> list[Image]:
    lines = main_file.read_all(MAX_PARAMETER_FILE_BYTES).decode("utf-8-sig", "replace").splitlines()
    fields = {key.strip(): value.strip() for key, _, value in (s.partition(":") for s in lines)}
    par = _Parameters(main_file, fields)
    name = _SUFFIXES.sub("", main_file.name)
    match = _POLARISATION.search(f"{par.text('sensor')} {name}")
    pol = match[0] if match else ""
    stem = main_file.name[: -len(".par")]
    files = tuple(main_file.parent.child(stem + end) for end in ("", ".slc", ".mli"))
    return [Image(name, "", pol, lambda: _scene(par, name, pol, files), files)]


def _scene(par: _Parameters, name: str, pol: str, pixel_files: tuple[Entry, ...]) -> Scene:
    rows, cols = image_size(par.file, par.number("azimuth_lines"), par.number("range_samples"))
    _refuse_other_geometries(par)
    midnight = _date(par)
    start_s = par.number("start_time")
    grid = ImageGrid(
        add_seconds(midnight, start_s),
        rows,
        cols,
        par.number("azimuth_line_time"),
        _range_axis(par, cols),
    )
    pixel_file = next((file for file in pixel_files if file.has_content()), None)
    pixels = _pixels(par, pixel_file, rows, cols) if pixel_file else None
    swath = _TOPS_SWATH.search(par.text("sensor"))
    is_complex = par.text("image_format").upper().endswith("COMPLEX")
    cautions = []
    if abs(extra_lines := _lines_past_end(par, grid)) > _END_TOLERANCE_LINES:
        if swath and extra_lines > 0:
            raise _stack_of_bursts(par, f"it has {extra_lines:,.0f} lines more than its times span")
        cautions.append(
            f"its end_time lies {abs(extra_lines):,.0f} lines from its last line. If the image was "
            "cropped or multilooked, check that start_time and azimuth_line_time were changed too."
        )
    if swath and pixels and is_complex:
        cautions.append(
            "a GAMMA file does not describe the TOPS phase ramp. Unless the image was deramped, "
            "measure peaks in the original Sentinel-1 product."
        )
    scene = Scene(
        name=name,
        path=par.file.path,
        mission=(par.text("sensor").split() or ["GAMMA"])[0],
        mode="SLC" if is_complex else "MLI",
        swath=swath[0] if swath else "",
        pol=pol,
        frequency_hz=par.number("radar_frequency"),
        look="left" if par.number("azimuth_angle", 90) < 0 else "right",
        grid=grid,
        vectors=_vectors(par, midnight, start_s),
        pixels=pixels,
        carrier=_carrier(par, grid, start_s) if is_complex else None,
        cautions=tuple(cautions),
    )
    return _with_constants(scene, par)


def _with_constants(scene: Scene, par: _Parameters) -> Scene:
    """GAMMA names a Sentinel-1 at the start of `sensor`, and again in `title`."""
    sensor, title = par.text("sensor").upper(), par.text("title").upper()
    named = _SENTINEL_1.match(sensor or title)  # further on, S1 may be another mission's beam
    if not named:
        return scene
    letters = {named[1]} if sensor and named[1] else set(_SENTINEL_1.findall(title)) - {""}
    if len(letters) != 1:
        return replace(scene, timing_gap=_NO_SATELLITE)
    return with_instrument_timing(scene, f"S1{letters.pop()}")


def _refuse_other_geometries(par: _Parameters) -> None:
    geometry = par.text("image_geometry").upper() or "SLANT_RANGE"
    if geometry != "SLANT_RANGE":
        raise par.file.error(
            f"its image_geometry is {geometry[:20]}. Only GAMMA's SLANT_RANGE images are read: "
            "use the SLC or MLI, or the agency's own ground-range product."
        )
    if par.text("azimuth_deskew").upper() == "OFF":
        raise par.file.error(
            "its azimuth_deskew is OFF, so its lines are not at zero Doppler. Focus it deskewed."
        )
    stem = par.file.name[: -len(".par")]
    for base in (stem, _SUFFIXES.sub("", par.file.name)):
        for ending in (".tops_par", ".TOPS_par", ".tops.par", ".TOPS.par"):
            if par.file.parent.child(base + ending).is_file():
                raise _stack_of_bursts(par, f"it has a {ending} file")


def _stack_of_bursts(par: _Parameters, sign: str) -> GeolocError:
    return par.file.error(
        f"is a stack of bursts ({sign}), whose lines do not follow in time. Use GAMMA's mosaic of "
        "it, or the original product."
    )


def _lines_past_end(par: _Parameters, grid: ImageGrid) -> float:
    if not grid.line_interval_s:
        return 0.0
    last_s = par.number("start_time") + (grid.rows - 1) * grid.line_interval_s
    return math.remainder(last_s - par.number("end_time", last_s), _DAY_S) / grid.line_interval_s


def _date(par: _Parameters) -> np.datetime64:
    year, month, day = par.numbers("date", 3)
    try:
        return parse_utc(f"{year:04.0f}-{month:02.0f}-{day:02.0f}")
    except ValueError:
        raise par.file.error(f"{par.text('date')[:40]!r} is not a date.") from None


def _range_axis(par: _Parameters, cols: int) -> SlantRange:
    near_m, step_m = par.number("near_range_slc"), par.number("range_pixel_spacing")
    # The spacing is printed to a micrometre, which adds up to a centimetre over a wide swath.
    if cols > 1000:
        exact_m = (par.number("far_range_slc", 0) - near_m) / (cols - 1)
        if abs(exact_m - step_m) < 1e-6:
            step_m = exact_m
    return SlantRange(near_m, step_m)


def _vectors(par: _Parameters, midnight: np.datetime64, start_s: float) -> StateVectors:
    numbers = range(1, int(par.number("number_of_state_vectors")) + 1)
    positions = np.array([par.numbers(f"state_vector_position_{n}", 3) for n in numbers])
    velocities = np.array([par.numbers(f"state_vector_velocity_{n}", 3) for n in numbers])
    first_s = par.number("time_of_first_state_vector")
    # Across midnight the orbit and the image may count from different days.
    first_s += _DAY_S * round((start_s - first_s) / _DAY_S)
    times_s = first_s + par.number("state_vector_interval") * np.arange(len(positions))
    return StateVectors(add_seconds(midnight, times_s), positions, velocities, str(par.file))


def _carrier(par: _Parameters, grid: ImageGrid, start_s: float) -> Steering | None:
    """A spotlight image's Doppler centroid sweeps through the spectrum; a stripmap's stays."""
    drift_hz = par.number("doppler_poly_dot", 0) * grid.rows * grid.line_interval_s
    if abs(drift_hz * grid.line_interval_s) < _STEADY_CYCLES_A_LINE:
        return None
    range_m = ranges_across(grid)
    hz, hz_s = (
        Polynomial(par.numbers(key, 4))(range_m - par.number("center_range_slc"))
        for key in ("doppler_polynomial", "doppler_poly_dot")
    )
    return Steering(grid, (Sweep.through(par.number("center_time") - start_s, range_m, hz, hz_s),))


def _pixels(par: _Parameters, file: Entry, rows: int, cols: int) -> RawPixels:
    image_format = par.text("image_format").upper()
    if image_format not in _SAMPLES:
        raise par.file.error(
            f"its image_format is {image_format[:20]!r}; {', '.join(_SAMPLES)} are read."
        )
    number_type, count = _SAMPLES[image_format]
    header_bytes = max(int(par.number("line_header_size", 0)), 0)
    line_bytes = header_bytes + cols * count * np.dtype(number_type).itemsize
    if file.size != rows * line_bytes:
        raise file.error(
            f"has {file.size:,} bytes, but {rows} by {cols} {image_format} pixels need "
            f"{rows * line_bytes:,}. It is cut short, or belongs to another parameter file."
        )
    return RawPixels(file, 0, line_bytes, number_type, count == 2, header_bytes, count == 1)
