"""The images of a COSMO-SkyMed file, and their geometry."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial

import numpy as np

from ....base.times import add_seconds, seconds_between
from ....geometry.grid import ImageGrid, SlantRange
from ....geometry.orbit import StateVectors
from ....io.entry import Entry
from ...pixels.datasets import borrowed
from ...pixels.hdf5 import require_whole
from ...pixels.hdf5_parts import Hdf5PartPixels
from ...scene import Scene, TiePoints
from ..annotation.fields import Fields
from ..annotation.hdf5 import HDF5_SUFFIX, Group, hdf5_producer, root_tables
from ..common import METRES_PER_ECHO_S, image_size, look_side, map_projected
from ..seam import Image
from .signal import radiometry, spotlight_ramp

TITLE = "COSMO-SkyMed SCS"
OWNS_FOLDER = False

_CHANNEL = re.compile(r"S\d\d")
_STATE = ("ECEF Satellite Position", "ECEF Satellite Velocity")
_SCANSAR = re.compile("REGION|SCANSAR", re.IGNORECASE)
_CORNER_TOLERANCE_PIXELS = 1.5  # readers differ on whether a corner is a pixel's centre


def is_main_file(file: Entry) -> bool:
    return hdf5_producer(file) == "COSMO"


def images(main_file: Entry) -> list[Image]:
    require_whole(main_file)
    found = []
    with borrowed(main_file, "HDF5") as dataset:
        root = Group(main_file, dataset.GetRootGroup(), "a COSMO-SkyMed")
        shared = root.attributes()
        _require_scs(Fields(shared, main_file))
        for channel in filter(_CHANNEL.fullmatch, root.groups):
            group = root.group(channel)
            array = "IMG" if "IMG" in group.arrays else "SBI"
            # The generations keep the same attributes at different levels.
            fields = Fields(shared | group.attributes() | group.attributes(array), main_file)
            pol = (fields.optional("Polarisation") or fields.text("Polarization")).upper()
            name = f"{HDF5_SUFFIX.sub('', main_file.name)}_{pol}"
            read = partial(_scene, fields, name, pol, f"/{channel}/{array}", group.shape(array))
            found.append(Image(name, "", pol, read))
    return found


def _require_scs(fields: Fields) -> None:
    file, mission, kind = fields.file, fields.text("Mission ID"), fields.text("Product Type")[:20]
    if mission not in ("CSK", "CSG"):
        raise file.error(f"is a product of {mission[:20]!r}, not of COSMO-SkyMed, and is not read.")
    if kind.startswith(("GEC", "GTC")):
        raise map_projected(file, f"COSMO-SkyMed {kind}", "SCS")
    if not kind.startswith("SCS"):
        raise file.error(f"is a COSMO-SkyMed {kind} product. Use the SCS of the same pass.")
    if _SCANSAR.search(fields.text("Acquisition Mode")):
        raise file.error("is a ScanSAR product, which is not read. Use stripmap or spotlight.")


def _scene(fields: Fields, name: str, pol: str, array: str, shape: tuple[int, ...]) -> Scene:
    file, mode = fields.file, fields.text("Acquisition Mode")
    if shape[2:] != (2,):
        raise file.error(f"its {array} does not hold I and Q.")
    reference = fields.time("Reference UTC")
    grid = _grid(fields, reference, *image_size(file, *shape[:2]))
    times = add_seconds(reference, fields.numbers("State Vectors Times"))
    tables = Fields(root_tables(file, _STATE), file)
    position_m, velocity_m_s = (tables.numbers(each, len(times), 3) for each in _STATE)
    is_steered = "SPOTLIGHT" in mode.upper() or mode.upper() == "SMART"
    epoch_s = float(seconds_between(reference, grid.epoch))
    centre = "Scene Centre Geodetic Coordinates"
    scene = Scene(
        name=name,
        path=file.path,
        mission=fields.text("Satellite ID"),
        mode=f"{mode.capitalize()} {fields.text('Product Type')}",
        processor=fields.optional("L1A Software Version"),
        swath=fields.optional("Multi-Beam ID"),
        pol=pol,
        frequency_hz=fields.number("Radar Frequency"),
        look=look_side(file, fields.text("Look Side")),
        grid=grid,
        vectors=StateVectors(times, position_m, velocity_m_s, str(file)),
        height_m=float(fields.numbers(centre, 3)[2]) if fields.has(centre) else 0.0,
        pixels=Hdf5PartPixels(file, (array,)),
        carrier=spotlight_ramp(fields, grid, epoch_s) if is_steered else None,
    )
    return replace(scene, radiometry=radiometry(fields, scene), tie_points=_corners(fields, scene))


def _grid(fields: Fields, reference: np.datetime64, rows: int, cols: int) -> ImageGrid:
    def axis(name: str, step: str, order: str, orders: tuple[str, str]) -> tuple[float, float]:
        ends = sorted(fields.number(f"Zero Doppler {name} {end} Time") for end in ("First", "Last"))
        if (found := fields.text(order).upper()) not in orders:
            raise fields.file.error(f"its {order} is {found[:20]!r}, not {' or '.join(orders)}.")
        step_s = abs(fields.number(f"{step} Time Interval"))
        return (ends[0], step_s) if found == orders[0] else (ends[1], -step_s)

    start_s, interval_s = axis("Azimuth", "Line", "Lines Order", ("EARLY-LATE", "LATE-EARLY"))
    echo_s, step_s = axis("Range", "Column", "Columns Order", ("NEAR-FAR", "FAR-NEAR"))
    ranges = SlantRange(echo_s * METRES_PER_ECHO_S, step_s * METRES_PER_ECHO_S)
    return ImageGrid(add_seconds(reference, start_s), rows, cols, interval_s, ranges)


def _corners(fields: Fields, scene: Scene) -> TiePoints | None:
    corners = [
        (row, col, *fields.numbers(name, 3))
        for edge, row in (("Top", 0), ("Bottom", scene.grid.rows - 1))
        for side, col in (("Left", 0), ("Right", scene.grid.cols - 1))
        if fields.has(name := f"{edge} {side} Geodetic Coordinates")
    ]
    if not corners:
        return None
    row, col, lat, lon, h = np.array(corners).T
    tolerance_m = _CORNER_TOLERANCE_PIXELS * float(np.abs(scene.pixel_steps_m).max())
    return TiePoints(row, col, lon, lat, h, tolerance_m, "its corners")
