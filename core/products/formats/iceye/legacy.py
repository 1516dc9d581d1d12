"""ICEYE's older products. HDF5, XML and a GRD's own tags give the same fields."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from ....geometry.grid import ImageGrid, RangeAxis, SlantRange
from ....geometry.orbit import StateVectors
from ....io.entry import Entry
from ....io.xml import Node, read_xml
from ...pixels.datasets import borrowed
from ...pixels.hdf5 import require_whole
from ...pixels.hdf5_parts import Hdf5PartPixels
from ...pixels.raw import require_shape
from ...pixels.tiff import open_tiff
from ...radiometry import ConstantGain, Radiometry, TableGain
from ...scene import Pixels, RemovedDelay, Scene
from ..annotation.fields import Fields
from ..annotation.hdf5 import HDF5_SUFFIX, Group
from ..annotation.tiff_tags import TiffTags
from ..common import METRES_PER_ECHO_S, image_size, look_side
from . import layout

_STATE = tuple(f"{kind}{axis}" for kind in ("pos", "vel") for axis in "XYZ")
_IN_HDF5 = (
    *("acquisition_mode", "avg_scene_height", "azimuth_time_interval", "calibration_factor"),
    *("carrier_frequency", "data_orientation", "dc_estimate_coeffs", "dc_estimate_time_utc"),
    *("look_side", "number_of_azimuth_samples", "number_of_range_samples", "polarization"),
    *("orbit_processing_level", "product_level", "range_sampling_rate", "satellite_name"),
    *("first_pixel_time", "state_vector_time_utc", "tropo_range_delay", "zerodoppler_start_utc"),
    "processor_version",
    *_STATE,
)
_GAIN_NODES = 65
_WORD = re.compile(r"[^\s,'\"()\[\]]+")


def hdf5_fields(file: Entry) -> Fields:
    require_whole(file)
    with borrowed(file, "HDF5") as dataset:
        root = Group(file, dataset.GetRootGroup(), "an ICEYE SLC")
        values = {name.lower(): value for name, value in root.small_arrays(_IN_HDF5).items()}
        if "RPC" in root.groups:
            rpc = root.group("RPC")
            values["rpc"] = {k.lower(): v for k, v in rpc.small_arrays(tuple(rpc.arrays)).items()}
        return Fields(values | {"shapes": [root.shape("s_i"), root.shape("s_q")]}, file)


def xml_fields(file: Entry) -> Fields:
    def texts(node: Node, path: str) -> list[str] | None:
        return [each.text() for each in node.all(path)] or None

    def leaves(node: Node) -> dict[str, Any]:
        return {each.element.tag.lower(): each.text().split() or None for each in node.all("*")}

    root, centroids = read_xml(file), "Doppler_Centroid_Coefficients/*"
    lists = {name.lower(): f"Orbit_State_Vectors/orbit_vector/{name}" for name in _STATE} | {
        "state_vector_time_utc": "Orbit_State_Vectors/orbit_vector/time",
        "dc_estimate_time_utc": f"{centroids}/zero_doppler_time",
        "dc_estimate_coeffs": f"{centroids}/coefficient/value",
        "grsr_coefficients": "GRSR_Coefficients/coefficient/value",
        "incidence_angle_coefficients": "Incidence_Angle_Coefficients/coefficient/value",
    }
    values = leaves(root) | {name: texts(root, path) for name, path in lists.items()}
    rpc = root.first("RPC")
    return Fields(values | {"rpc": leaves(rpc) if rpc else None}, file)


def tiff_fields(file: Entry, tags: TiffTags) -> Fields:
    """Lists are written as numpy prints them."""

    def words(texts: dict[str, str]) -> dict[str, Any]:
        return {name.lower(): _WORD.findall(text) or None for name, text in texts.items()}

    if "ZERODOPPLER_START_UTC" not in tags.texts:
        raise file.error("holds none of ICEYE's annotation. Put its .json or .xml file beside it.")
    return Fields(words(tags.texts) | {"rpc": words(tags.rpc) or None}, file)


def read_scene(main_file: Entry, name: str, fields: Fields, image: Entry | None) -> Scene:
    file, mode, level = fields.file, fields.text("acquisition_mode"), fields.text("product_level")
    look = look_side(file, fields.text("look_side"))
    shadows_down = layout.is_shadows_down(file, fields.optional("data_orientation") or "native")
    grid = layout.as_stored(_native_grid(fields, level), shadows_down, look)
    carrier = None
    if level == "SLC" and mode.lower().startswith("spot"):
        times, centroids = fields.times("dc_estimate_time_utc"), "dc_estimate_coeffs"
        carrier = layout.spotlight_ramp(grid, times, fields.numbers(centroids))
    states = np.column_stack([fields.numbers(each.lower()) for each in _STATE])
    times = fields.times("state_vector_time_utc")
    if len(times) != len(states):
        raise ValueError("its state vectors and their times differ in number")
    delay_m = fields.number("tropo_range_delay", 0.0)
    if not 0 <= delay_m < 100:
        raise ValueError("its tropo_range_delay is impossible")
    scene = Scene(
        name=name,
        path=main_file.path,
        mission=fields.text("satellite_name"),
        mode=f"{mode.capitalize()} {level}",
        processor=str(np.ravel(fields.values.get("processor_version") or "")[0]),
        swath="",
        pol=fields.text("polarization").upper(),
        frequency_hz=fields.number("carrier_frequency"),
        look=look,
        grid=grid,
        vectors=StateVectors(times, states[:, :3], states[:, 3:], str(file)),
        height_m=fields.number("avg_scene_height", 0.0),
        pixels=_pixels(fields, image, (grid.rows, grid.cols)) if image else None,
        carrier=carrier,
        radiometry=None if layout.is_scan(mode) else _radiometry(fields, level, shadows_down),
        removed_delay=RemovedDelay(delay_m, np.inf, is_mapped=False) if delay_m else None,
        cautions=layout.mode_cautions(mode, level)
        + (() if fields.has("tropo_range_delay") else (layout.UNKNOWN_DELAY,)),
        orbit_cautions=layout.orbit_cautions(fields.optional("orbit_processing_level")),
    )
    return layout.with_rpc(scene, fields, "rpc")


def _native_grid(fields: Fields, level: str) -> ImageGrid:
    counts = (fields.number(f"number_of_{axis}_samples") for axis in ("azimuth", "range"))
    lines, samples = image_size(fields.file, *counts)
    axis: RangeAxis
    if level == "SLC":
        near_m = fields.number("first_pixel_time") * METRES_PER_ECHO_S
        axis = SlantRange(near_m, METRES_PER_ECHO_S / fields.number("range_sampling_rate"))
    elif level == "GRD":
        coefficients = fields.numbers("grsr_coefficients")
        axis = layout.ground_axis(coefficients, fields.number("range_spacing"), samples)
    else:
        raise fields.file.error(f"is a {level[:20]} product. Use the SLC or GRD of the same pass.")
    epoch, interval_s = fields.time("zerodoppler_start_utc"), fields.number("azimuth_time_interval")
    return ImageGrid(epoch, lines, samples, interval_s, axis)


def _pixels(fields: Fields, image: Entry, shape: tuple[int, int]) -> Pixels | None:
    if not HDF5_SUFFIX.search(image.name):
        return open_tiff(image, shape)
    for found in fields.values["shapes"]:
        require_shape(image, found, shape)
    return Hdf5PartPixels(image, ("/s_i", "/s_q"))


def _radiometry(fields: Fields, level: str, shadows_down: bool) -> Radiometry | None:
    factor = fields.number("calibration_factor", 0.0)
    if factor <= 0:
        return None
    if level == "SLC":
        return ConstantGain(factor)
    # A GRD's factor gives sigma nought on the ellipsoid.
    sample = np.linspace(0, fields.number("number_of_range_samples") - 1, _GAIN_NODES)
    ground_m = sample * fields.number("range_spacing")
    incidence_deg = polynomial.polyval(ground_m, fields.numbers("incidence_angle_coefficients"))
    gains = factor / np.sin(np.radians(incidence_deg))
    if shadows_down:
        return TableGain.of(sample, [0], gains[:, None])
    return TableGain.by_column(sample, gains)
