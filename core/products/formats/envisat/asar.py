"""Level 1 images of Envisat's ASAR, and of ERS in the same format (.N1, .E1, .E2)."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.polynomial import Polynomial

from ....base.arrays import Array, Floats, Ints
from ....base.times import seconds_between
from ....geometry.grid import ImageGrid, RangeAxis, SlantRange
from ....geometry.ground_range import GroundRange
from ....geometry.orbit import StateVectors
from ....geometry.solvers import SPEED_OF_LIGHT_M_S
from ....io.entry import Entry
from ...closure import TiePoints
from ...pixels.raw import RawPixels, require_size
from ...radiometry import ConstantGain, Radiometry, TableGain
from ...scene import Scene
from ..common import METRES_PER_ECHO_S, image_size, map_projected, rough_orbit, spread
from ..seam import Image
from . import n1

TITLE = "Envisat ASAR and ERS (N1, E1, E2)"
OWNS_FOLDER = False

_SUFFIX = re.compile(r"\.(N1|E1|E2)$", re.IGNORECASE)
_CEOS_LEADER = "LEA_01.001"
_MISSIONS = {"N1": "Envisat", "E1": "ERS-1", "E2": "ERS-2"}
_SLANT_RANGE, _GROUND_RANGE = ("IMS", "APS"), ("IMP", "APP", "IMM", "APM", "WSM", "GM1")
_NUMBER_TYPES = {"SWORD": ">i2", "UWORD": ">u2", "UBYTE": "u1"}
_LINE_HEADER_BYTES = 17
_TIE_POINT_TOLERANCE_M = 0.5
_TIE_POINT_TOLERANCE_PIXELS = 0.2

_PARAMETERS = "MAIN PROCESSING PARAMS ADS"
_VECTOR = np.dtype([("time", n1.TIME), ("position_cm", "3>i4"), ("velocity", "3>i4")])
_PARAMETER_FIELDS: n1.Layout = {
    "first": (n1.TIME, 0),
    "last": (n1.TIME, 13),
    "spacing_m": (">f4", 44),
    "cols": (">u4", 60),
    "pattern_removed": ("u1", 121),
    "spreading_removed": ("u1", 126),
    "sampling_hz": (">f4", 983),
    "frequency_hz": (">f4", 987),
    "scales": ("(2,2)>f4", 1377),  # for each image: the processor's, and the calibration constant
    "height_m": (">f4", 1541),
    "vectors": (np.dtype((_VECTOR, 5)), 1765),
}
# From processor 6.02 on, over 10 degrees of look angle.
_GAIN_FIELDS: n1.Layout = {"sigma": ("201>f4", 2029), "gamma": ("201>f4", 6049)}
_BYTES_WITH_GAINS = 10069
_TIE_LINE = np.dtype(
    [
        ("sample", "11>u4"),
        ("echo_ns", "11>f4"),
        ("incidence_deg", "11>f4"),
        ("lat", "11>i4"),
        ("lon", "11>i4"),
    ]
)
_GRID_FIELDS: n1.Layout = {
    "line": (">u4", 13),
    "lines": (">u4", 17),
    "first": (_TIE_LINE, 25),
    "last": (_TIE_LINE, 279),
}
# The middle point of a line is not at the sample that it names.
_SOUND_POINTS = [0, 1, 2, 3, 4, 6, 7, 8, 9, 10]
_CONVERSION_FIELDS: n1.Layout = {
    "time": (n1.TIME, 0),
    "origin_m": (">f4", 17),
    "terms": ("5>f4", 21),
}


@dataclass(frozen=True)
class EchoTravel:
    """The processor and its geolocation grid take the satellite as still during an echo."""

    description: str = "the bistatic delay, as its lines are stamped on receive"

    def shift(
        self, time_s: Floats, range_m: Floats, burst: Ints, fm_rate_hz_s: Floats
    ) -> tuple[Floats, Floats]:
        return range_m / SPEED_OF_LIGHT_M_S, np.zeros(np.shape(range_m))


def is_main_file(file: Entry) -> bool:
    if not _SUFFIX.search(file.name):
        return file.name.upper() == _CEOS_LEADER
    starts = ("ASA_", "SAR_")
    return file.name.startswith(starts) or file.read(9, 4).decode("latin-1") in starts


def images(main_file: Entry) -> list[Image]:
    if main_file.name.upper() == _CEOS_LEADER:
        raise main_file.error("is in the CEOS format, which is not read for ERS. Use Envisat's.")
    product = n1.read_product(main_file)
    kind = product.fields["PRODUCT"][4:7]
    if kind in ("IMG", "APG"):
        raise map_projected(main_file, product.fields["PRODUCT"][:7], f"{kind[:2]}S or {kind[:2]}P")
    if kind not in _SLANT_RANGE + _GROUND_RANGE:
        raise main_file.error(
            f"is a {product.fields['PRODUCT'][:10]} product, which is not read. These are: "
            f"{', '.join(_SLANT_RANGE + _GROUND_RANGE)}."
        )
    found = []
    for channel in (1, 2):
        if f"MDS{channel}" in product.data_sets:
            pol = product.fields[f"MDS{channel}_TX_RX_POLAR"].replace("/", "")
            name = f"{_SUFFIX.sub('', main_file.name)}_{pol}"
            found.append(Image(name, "", pol, partial(_scene, product, kind, channel, name, pol)))
    return found


def _scene(product: n1.Product, kind: str, channel: int, name: str, pol: str) -> Scene:
    fields = product.fields
    # A long strip has a record for each slice.
    slices = product.records(_PARAMETERS, _PARAMETER_FIELDS)
    granules = product.records("GEOLOCATION GRID ADS", _GRID_FIELDS)
    grid = _grid(product, kind, slices, granules["first"][0])
    vectors = slices["vectors"].ravel()
    times, once = np.unique(n1.times(vectors["time"]), return_index=True)
    caution = rough_orbit("a prediction", "Use a product that was made with a precise orbit.")
    return Scene(
        name=name,
        path=product.file.path,
        mission=_MISSIONS.get(fields["PRODUCT"][-2:], "Envisat"),
        mode=kind,
        processor=fields.get("SOFTWARE_VER", ""),
        swath=fields["SWATH"],
        pol=pol,
        frequency_hz=float(slices["frequency_hz"][0]),
        look="right",
        grid=grid,
        vectors=StateVectors(
            times,
            vectors["position_cm"][once] / 100,
            vectors["velocity"][once] / 1e5,
            str(product.file),
        ),
        height_m=float(slices["height_m"].mean()),
        pixels=_pixels(product, channel, grid),
        radiometry=_radiometry(product, channel, slices[0], granules["first"][len(granules) // 2]),
        tie_points=_tie_points(grid, slices, granules),
        timing=EchoTravel(),
        orbit_cautions=(caution,) if fields.get("VECTOR_SOURCE") == "FP" else (),
    )


def _grid(product: n1.Product, kind: str, slices: Array, ties: Array) -> ImageGrid:
    rows, cols = image_size(product.file, product.data_set("MDS1").records, int(slices["cols"][0]))
    epoch = n1.times(slices["first"])[0]
    duration_s = float(seconds_between(epoch, n1.times(slices["last"])[-1]))
    axis: RangeAxis
    if kind in _SLANT_RANGE:
        step_m = METRES_PER_ECHO_S / float(slices["sampling_hz"][0])
        # Each range time is rounded to 7 cm.
        range_m = ties["echo_ns"].astype(float) * 1e-9 * METRES_PER_ECHO_S
        near_m = range_m - (ties["sample"] - 1.0) * step_m
        axis = SlantRange(float(near_m[_SOUND_POINTS].mean()), step_m)
    else:
        records = product.records("SR GR ADS", _CONVERSION_FIELDS)
        ends = np.array([0.0, cols - 1])
        ground_m = ends * float(slices["spacing_m"][0])
        polynomials = [
            Polynomial(record["terms"].astype(float), ends, ground_m - float(record["origin_m"]))
            for record in records
        ]
        times_s = seconds_between(epoch, n1.times(records["time"]))
        axis = GroundRange.from_records(times_s, polynomials, cols)
    return ImageGrid(epoch, rows, cols, duration_s / (rows - 1), axis)


def _tie_points(grid: ImageGrid, slices: Array, granules: Array) -> TiePoints:
    """They have no heights, and lie at their slice's average."""
    ends = np.concatenate([granules["first"], granules["last"]])
    lines = granules["line"].astype(float)
    lines = np.concatenate([lines, lines + granules["lines"] - 1])
    sample, lon, lat = (ends[key][:, _SOUND_POINTS].ravel() for key in ("sample", "lon", "lat"))
    row = np.repeat(lines - 1, len(_SOUND_POINTS))
    h = np.full(len(row), slices["height_m"][0] if len(slices) == 1 else np.nan, float)
    points = np.array([row, sample - 1.0, lon / 1e6, lat / 1e6, h])[:, spread(range(len(row)))]
    row, col, lon, lat, h = points
    spacing_m = 0.0 if grid.is_slant_range else float(slices["spacing_m"][0])
    tolerance_m = max(_TIE_POINT_TOLERANCE_M, _TIE_POINT_TOLERANCE_PIXELS * spacing_m)
    return TiePoints(row, col, lon, lat, h, tolerance_m, "its own geolocation grid")


def _pixels(product: n1.Product, channel: int, grid: ImageGrid) -> RawPixels | None:
    file, lines = product.file, product.data_set(f"MDS{channel}")
    if file.size <= product.data_set("MDS1").offset:
        return None
    number_type = _NUMBER_TYPES[product.fields["DATA_TYPE"]]
    is_complex = product.fields["SAMPLE_TYPE"] == "COMPLEX"
    pixel_bytes = np.dtype(number_type).itemsize * (1 + is_complex)
    if lines[1:] != (grid.rows, _LINE_HEADER_BYTES + grid.cols * pixel_bytes):
        raise ValueError(f"its MDS{channel} does not hold {grid.rows} by {grid.cols} pixels")
    require_size(file, lines.offset + grid.rows * lines.record_bytes)
    return RawPixels(
        file, lines.offset, lines.record_bytes, number_type, is_complex, _LINE_HEADER_BYTES
    )


def _radiometry(product: n1.Product, channel: int, first: Array, ties: Array) -> Radiometry | None:
    """Complex images keep the antenna pattern and the range loss, which only the gains undo."""
    if first["pattern_removed"] and first["spreading_removed"]:
        constant = float(first["scales"][channel - 1, 1])
        return ConstantGain(1 / constant) if 0 < constant < np.inf else None
    has_gains = product.data_set(_PARAMETERS).record_bytes >= _BYTES_WITH_GAINS
    if not has_gains or "MDS2" in product.data_sets:  # they do not say whose they are
        return None
    gains = product.records(_PARAMETERS, _GAIN_FIELDS)[0]
    sigma = gains["sigma"].astype(float)
    incidence_rad = np.arccos(sigma / gains["gamma"])
    angles_rad = np.radians(ties["incidence_deg"][_SOUND_POINTS].astype(float))
    if not all(((np.diff(x) > 0) & (np.diff(x) < 0.1)).all() for x in (incidence_rad, angles_rad)):
        return None
    cols = Polynomial.fit(angles_rad, ties["sample"][_SOUND_POINTS] - 1.0, 3)(incidence_rad)
    return TableGain.by_column(cols, sigma / np.sin(incidence_rad))
