"""ICEYE's cloud-optimised GeoTIFF, from the properties of its STAC item."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from ....base.arrays import Array
from ....base.times import add_seconds, seconds_between
from ....geometry.grid import ImageGrid, RangeAxis, SlantRange
from ....io.entry import Entry
from ...pixels.raw import without_gaps
from ...pixels.tiff import open_tiff
from ...radiometry import ConstantGain
from ...scene import Pixels, Scene
from ..annotation.fields import Fields
from ..annotation.tiff_tags import read_tags
from ..common import METRES_PER_ECHO_S, image_size, look_side
from . import layout

_START, _END = (f"iceye:zero_doppler_{edge}_datetime" for edge in ("start", "end"))
_SOFTWARE = "processing:software"
_MILLISECOND_S = 1e-3


@dataclass(frozen=True)
class _PackedPixels:
    """A band of amplitudes, perhaps raised to a power, and in an SLC a band of phases."""

    codes: Pixels
    """Gives the two bands as real and imaginary parts."""
    scaling: tuple[tuple[float, float], ...]
    exponent: float
    factor: float

    @property
    def is_complex(self) -> bool:
        return self.codes.is_complex

    def read(self, rows: range, cols: range) -> Array:
        codes = self.codes.read(rows, cols)
        with np.errstate(all="ignore"):
            (scale, offset), *phase_scaling = np.array(self.scaling, np.float32)
            values = np.maximum(codes.real * scale + offset, 0)
            values[codes.real == 0] = 0
            if self.exponent != 1:
                values **= np.float32(1 / self.exponent)
            values /= np.float32(self.factor)
            for scale, offset in phase_scaling:
                phase = codes.imag * scale + offset
                parts = np.stack([values * np.cos(phase), values * np.sin(phase)], axis=-1)
                values = parts.view(np.complex64)[..., 0]
        return without_gaps(values)


def read_scene(main_file: Entry, name: str, fields: Fields, tiff: Entry | None) -> Scene:
    file, mode = fields.file, fields.text("sar:instrument_mode")
    if (level := (kind := fields.text("sar:product_type"))[:3]) not in ("SLC", "GRD"):
        raise file.error(f"is a {kind[:20]} product. Use the SLC or GRD of the same pass.")
    if (frame := fields.optional("iceye:coordinate_frame").lower()) not in ("", "ecef"):
        raise file.error(f"its orbit is in the frame {frame[:20]!r}, not Earth-fixed.")
    look = look_side(file, fields.text("sar:observation_direction"))
    orientation = fields.optional("iceye:orientation") or "shadows-down"
    shadows_down = layout.is_shadows_down(file, orientation)
    native = _native_grid(fields, level)
    factor = 0.0 if layout.is_scan(mode) else fields.number("iceye:calibration_factor", 0.0)
    grid = layout.as_stored(native, shadows_down, look)
    scene = Scene(
        name=name,
        path=main_file.path,
        mission=fields.text("platform"),
        mode=f"{mode.capitalize()} {level}",
        processor=fields.part(_SOFTWARE).optional("processor") if fields.has(_SOFTWARE) else "",
        swath="",
        pol=fields.text("sar:polarizations").upper(),
        frequency_hz=fields.number("sar:center_frequency"),
        look=look,
        grid=grid,
        vectors=fields.state_vectors("iceye:orbit_states"),
        height_m=fields.number("iceye:average_scene_height", 0.0),
        pixels=_pixels(fields, level, tiff, (grid.rows, grid.cols)) if tiff else None,
        radiometry=ConstantGain(factor) if factor > 0 else None,
        cautions=(layout.UNKNOWN_DELAY, *layout.mode_cautions(mode, level)),
        orbit_cautions=layout.orbit_cautions(fields.optional("iceye:orbit_precision")),
    )
    scene = layout.with_rpc(scene, fields, "iceye:rpc")
    if all(fields.time(edge) == fields.time(edge).astype("M8[ms]") for edge in (_START, _END)):
        grid = layout.as_stored(_timed_by_rpc(native, scene, shadows_down), shadows_down, look)
    carrier = None
    if level == "SLC" and mode.lower().startswith("spot"):
        times = fields.times("iceye:doppler_centroid_datetimes")
        carrier = layout.spotlight_ramp(grid, times, _centroids(fields))
    return replace(scene, grid=grid, carrier=carrier)


def _native_grid(fields: Fields, level: str) -> ImageGrid:
    """`proj:shape` comes in either order, so the far range tells which side is range."""
    sides = image_size(fields.file, *fields.numbers("proj:shape", 2))
    spacing_m = fields.number("sar:pixel_spacing_range")
    far_m = fields.number("iceye:range_far")
    if level == "SLC":
        near_m = fields.number("iceye:range_near")
        if fields.has("iceye:ground_to_slant_coeff"):
            near_m = _unrounded(near_m, fields.numbers("iceye:ground_to_slant_coeff")[0])
        if rate_hz := fields.number("iceye:acquisition_range_sampling_rate", 0.0):
            spacing_m = _unrounded(spacing_m, METRES_PER_ECHO_S / rate_hz)
        coefficients = np.array([near_m, 1.0])
    else:
        coefficients = fields.numbers("iceye:ground_to_slant_coeff")
    misses_m = np.polyval(coefficients[::-1], (np.array(sides) - 1) * spacing_m) - far_m
    lines, samples = sides if abs(misses_m[1]) <= abs(misses_m[0]) else sides[::-1]
    axis: RangeAxis = SlantRange(float(coefficients[0]), spacing_m)
    if level == "GRD":
        axis = layout.ground_axis(coefficients, spacing_m, samples)
    first, last = sorted(map(fields.time, (_START, _END)))
    # `iceye:processing_prf` is the line rate only in stripmap SLC.
    interval_s = float(seconds_between(first, last)) / (lines - 1)
    return ImageGrid(first, lines, samples, interval_s, axis)


def _unrounded(rounded: float, finer: float) -> float:
    """The finer value, if it rounds to the other."""
    decimals = len(np.format_float_positional(rounded).partition(".")[2])
    return float(finer) if abs(finer - rounded) <= 10.0 ** -max(decimals, 1) / 2 else rounded


def _timed_by_rpc(native: ImageGrid, scene: Scene, shadows_down: bool) -> ImageGrid:
    """Times that are cut to milliseconds leave 7 m open. Within that, the RPC gives them."""
    if (points := scene.tie_points) is None:
        return native
    found = scene.to_radar(points.lon, points.lat, points.h)[shadows_down]
    lines = np.array([found, points[shadows_down]])
    if shadows_down and scene.look == "left":
        lines = native.rows - 1 - lines
    if not np.isfinite(lines).all() or np.ptp(lines[1]) < native.rows / 2:
        return native
    late = np.polynomial.Polynomial.fit(lines[1], (lines[0] - lines[1]) * native.line_interval_s, 1)
    first_s, last_s = late(np.array([0, native.rows - 1]))
    if max(abs(first_s), abs(last_s)) > _MILLISECOND_S:
        return native
    interval_s = native.line_interval_s + (last_s - first_s) / (native.rows - 1)
    return replace(native, epoch=add_seconds(native.epoch, first_s), line_interval_s=interval_s)


def _centroids(fields: Fields) -> Array:
    """The polynomials may differ in length."""
    name = "iceye:doppler_centroid_coeffs"
    records = fields.values.get(name)
    if isinstance(records, list) and all(isinstance(each, list) for each in records):
        padded = list(zip(*zip_longest(*records, fillvalue=0), strict=True))
        fields = Fields({name: padded}, fields.file)
    return fields.numbers(name)


def _pixels(fields: Fields, level: str, tiff: Entry, shape: tuple[int, int]) -> Pixels | None:
    if (codes := open_tiff(tiff, shape)) is None:
        return None
    scaling = read_tags(tiff).scaling
    if (len(scaling), codes.is_complex) != ((2, True) if level == "SLC" else (1, False)):
        bands = "bands of amplitude and phase" if level == "SLC" else "one band of amplitude"
        raise tiff.error(f"does not hold the {bands} of an ICEYE {level}.")
    if level == "SLC" and scaling[1] == (1, 0):
        raise tiff.error("has lost the scale of its phase band. Use the file as it was delivered.")
    exponent = factor = 1.0
    if fields.has("iceye:amplitude_mapping"):
        mapping = fields.part("iceye:amplitude_mapping")
        if (function := mapping.text("function")) == "power":
            exponent, factor = map(mapping.part("parameters").number, ("exponent", "scale"))
        elif function not in ("minmax", "clip"):
            raise fields.file.error(f"its amplitudes are mapped by {function[:20]!r}, not read.")
    if min(exponent, factor) <= 0:
        raise ValueError("its amplitude mapping is impossible")
    return _PackedPixels(codes, tuple(scaling), exponent, factor)
