"""A leader file, and an image file for each polarisation, whose lines carry the timing."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial

import numpy as np

from ....base.times import add_seconds, parse_utc, seconds_between
from ....geometry.grid import ImageGrid, SlantRange
from ....geometry.orbit import StateVectors
from ....geometry.solvers import SPEED_OF_LIGHT_M_S
from ....io.entry import Entry
from ...pixels.raw import RawPixels, require_size
from ...scene import Scene, TiePoints
from ...steering import Steering, Sweep, centre_of_burst_s, ranges_across
from ..common import METRES_PER_ECHO_S, image_size, map_projected, rough_orbit
from ..derived import gain_from_sigma0
from ..seam import Image
from .records import Record, find_records

TITLE = "ALOS-2 level 1.1"
OWNS_FOLDER = True

_LEADER = re.compile(r"LED-(ALOS2\d{9}-\d{6}-([A-Z]{3})[LR]\d\.\d\w{3})")
_POLARISATIONS = ("HH", "HV", "VH", "VV")
_MODES = {"S": "Spotlight", "U": "Ultra-fine", "H": "High-sensitive", "F": "Fine"}
_DESCRIPTOR_BYTES = 720
_LEAST_PREFIX_BYTES = 216
_LEVEL_1_1_DB = -32.0  # added to the calibration factor
_LINE_TOLERANCE = 0.5
_CORNER_TOLERANCE_PIXELS = 1.0
_ROUGH_ORBITS = {"0": "predicted", "1": "the onboard one"}


def is_main_file(file: Entry) -> bool:
    return bool(_LEADER.fullmatch(file.name))


def images(main_file: Entry) -> list[Image]:
    product, mode = _LEADER.findall(main_file.name)[0]
    kinds = {10: "data set summary", 30: "platform position", 50: "radiometric"}
    leader = find_records(main_file, kinds)
    if (level := leader[0].text(1095, 16)) in ("1.5", "2.1", "3.1"):
        raise map_projected(main_file, f"level {level} ALOS-2", "level 1.1")
    if level != "1.1":
        raise main_file.error(f"is of level {level!r}. Use the level 1.1 product of the same pass.")
    if mode[0] not in _MODES:
        raise main_file.error("is a ScanSAR product, which is not read. Use stripmap or spotlight.")
    found = []
    for pol in _POLARISATIONS:
        if (file := main_file.parent.child(f"IMG-{pol}-{product}")).is_file():
            name = f"{product}_{pol}"
            found.append(Image(name, "", pol, partial(_scene, leader, file, name, mode), (file,)))
    if not found:
        raise main_file.error(f"needs IMG-HH-{product} or its like beside it, for the line times.")
    return found


def _scene(leader: list[Record], file: Entry, name: str, mode: str) -> Scene:
    summary, platform, radiometric = leader
    rows, cols, pixels = _layout(file)
    lines = [
        Record(file.read(pixels.offset + row * pixels.line_bytes, _LEAST_PREFIX_BYTES), file)
        for row in (0, rows // 2, rows - 1)
    ]
    if len({line.binary(117) for line in lines}) > 1:
        raise file.error("its near range changes from line to line, which is not read.")
    epoch, last = _line_time(lines[0]), _line_time(lines[-1])
    interval_s = float(seconds_between(epoch, last)) / (rows - 1)
    # The summary's PRF has more digits than the times give, where it is the line rate.
    by_prf_s = 1000 / summary.number(935, 16)
    if abs(by_prf_s - interval_s) * (rows - 1) < _LINE_TOLERANCE * by_prf_s:
        interval_s = by_prf_s
    step_m = METRES_PER_ECHO_S / (1e6 * summary.number(711, 16))
    grid = ImageGrid(epoch, rows, cols, interval_s, SlantRange(lines[0].binary(117), step_m))
    rough = _ROUGH_ORBITS.get(platform.text(13, 32))
    scene = Scene(
        name=name,
        path=summary.file.path,
        mission="ALOS-2",
        mode=f"{_MODES[mode[0]]} SLC",
        processor=f"{summary.text(1063, 8)} {summary.text(1071, 8)}".strip(),
        swath=mode,
        pol=name[-2:],
        frequency_hz=SPEED_OF_LIGHT_M_S / summary.number(501, 16),
        look="right" if summary.number(477, 8) > 0 else "left",
        grid=grid,
        vectors=state_vectors(platform),
        pixels=pixels,
        carrier=_spotlight_ramp(summary, grid) if mode[0] == "S" else None,
        orbit_cautions=(rough_orbit(rough, "Order it with the precise orbit."),) if rough else (),
    )
    factor = 10 ** ((radiometric.number(21, 16) + _LEVEL_1_1_DB) / 10)
    return replace(
        scene, radiometry=gain_from_sigma0(scene, factor), tie_points=_corners(lines, scene)
    )


def _layout(file: Entry) -> tuple[int, int, RawPixels]:
    require_size(file, _DESCRIPTOR_BYTES)
    descriptor = Record(file.read(0, _DESCRIPTOR_BYTES), file)
    if (kind := descriptor.text(429, 4)) != "C*8":
        raise file.error(f"its pixels are of type {kind!r}, not level 1.1's complex ones.")
    rows, cols = image_size(file, descriptor.number(237, 8), descriptor.number(249, 8))
    line_bytes, prefix_bytes = int(descriptor.number(187, 6)), int(descriptor.number(277, 4))
    if not _LEAST_PREFIX_BYTES <= prefix_bytes <= line_bytes - 8 * cols:
        raise file.error("is damaged: its lines are too short for their pixels.")
    require_size(file, _DESCRIPTOR_BYTES + rows * line_bytes)
    return rows, cols, RawPixels(file, _DESCRIPTOR_BYTES, line_bytes, ">f4", True, prefix_bytes)


def _line_time(line: Record) -> np.datetime64:
    day, microseconds = line.binary(41), line.binary(85, 8)
    if not (1 <= day <= 366 and abs(microseconds / 1000 - line.binary(45)) <= 1):
        raise ValueError("a line's time is impossible")
    midnight = add_seconds(parse_utc(f"{line.binary(37)}-01-01"), (day - 1) * 86400.0)
    return np.datetime64(midnight + np.timedelta64(microseconds, "us"))


def state_vectors(platform: Record) -> StateVectors:
    if (frame := platform.text(205, 64)) != "ECR":
        raise platform.file.error(f"its orbit is in the frame {frame[:20]!r}, not Earth-fixed.")
    count, year, month, day = (int(platform.number(at, 4)) for at in (141, 145, 149, 153))
    seconds = platform.number(161, 22) + np.arange(count) * platform.number(183, 22)
    states = np.reshape([platform.number(387 + 22 * n, 22) for n in range(6 * count)], (-1, 6))
    times = add_seconds(parse_utc(f"{year}-{month:02}-{day:02}"), seconds)
    return StateVectors(times, states[:, :3], states[:, 3:], str(platform.file))


def _spotlight_ramp(summary: Record, grid: ImageGrid) -> Steering:
    """From the centroid's polynomials along and across the track, in lines and in pixels."""
    along, across = (
        np.polynomial.Polynomial([summary.number(start + 16 * n, 16) for n in range(3)])
        for start in (1415, 1479)
    )
    range_m, centre_s, line = ranges_across(grid), centre_of_burst_s(grid), (grid.rows - 1) / 2
    col = grid.to_image(np.array(centre_s), range_m)[1]
    hz = along(line) + across(col) - (along(0) + across(0)) / 2
    rate_hz_s = np.full(len(hz), along.deriv()(line) / grid.line_interval_s)
    return Steering(grid, (Sweep.through(centre_s, range_m, hz, rate_hz_s),))


def _corners(lines: list[Record], scene: Scene) -> TiePoints | None:
    """Each line has the places of its first and last pixels on the ellipsoid."""
    row, col, lon, lat = np.array(
        [
            (row, col, line.binary(at + 12) / 1e6, line.binary(at) / 1e6)
            for row, line in ((0, lines[0]), (scene.grid.rows - 1, lines[-1]))
            for col, at in ((0, 193), (scene.grid.cols - 1, 201))
        ]
    ).T
    if not (lon.any() or lat.any()):
        return None
    tolerance_m = _CORNER_TOLERANCE_PIXELS * float(np.abs(scene.pixel_steps_m).max())
    return TiePoints(row, col, lon, lat, np.zeros(4), tolerance_m, "its corners")
