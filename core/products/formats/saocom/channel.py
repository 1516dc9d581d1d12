"""The grid, orbit and steering in the annotation of one SAOCOM image."""

from __future__ import annotations

import re

import numpy as np
from numpy.polynomial import Polynomial

from ....base.arrays import Floats, length
from ....base.limits import MAX_BURSTS, MAX_GROUND_RANGE_RECORDS, MAX_STATE_VECTORS
from ....base.times import add_seconds, parse_utc, seconds_between
from ....geometry.grid import Burst, ImageGrid, RangeAxis, SlantRange
from ....geometry.ground_range import GroundRange
from ....geometry.orbit import StateVectors
from ....io.xml import Node
from ...scene import Scene
from ...steering import Steering, Sweep, centre_of_burst_s, ranges_across
from ..common import METRES_PER_ECHO_S, RangeRecords, image_size, in_range_m, map_projected

_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
_TIME = re.compile(rf"(\d\d)-({'|'.join(_MONTHS)})-(\d{{4}}) (\S+)")
_RANGE_TERMS = [0, 1, 4, 5, 6]  # the other two are in azimuth, and in both


def _time(node: Node, path: str) -> np.datetime64:
    """Such as 14-NOV-2021 22:17:23.058780018675."""
    if not (match := _TIME.fullmatch(node.text(path).upper())):
        return node.time(path)
    return parse_utc(f"{match[3]}-{_MONTHS.index(match[2]) + 1:02}-{match[1]}T{match[4]}")


def _values(node: Node, path: str) -> Floats:
    return np.array([value.number() for value in node.one(path).all("val")])


def grid(channel: Node) -> ImageGrid:
    raster, projection = channel.one("RasterInfo"), channel.text("DataSetInfo/Projection")
    rows, cols = image_size(channel.file, raster.integer("Lines"), raster.integer("Samples"))
    start, step = raster.number("SamplesStart"), raster.number("SamplesStep")
    axis: RangeAxis
    if projection == "SLANT RANGE":
        axis = SlantRange(start * METRES_PER_ECHO_S, step * METRES_PER_ECHO_S)
    elif projection == "GROUND RANGE":
        axis = _ground_range(channel, start + step * np.array([0, cols - 1]), cols)
    else:
        raise map_projected(channel.file, f"SAOCOM {projection[:20]}", "L1A or L1B")
    nodes = channel.all("BurstInfo/Burst") if projection == "SLANT RANGE" else []
    epoch = _time(raster, "LinesStart")
    bursts: tuple[Burst, ...] = ()
    if len(nodes) > 1:
        epoch = _time(nodes[0], "AzimuthStartTime")
        bursts = _bursts(nodes, channel.integer("BurstInfo/LinesPerBurst"), epoch, rows)
    return ImageGrid(epoch, rows, cols, raster.number("LinesStep"), axis, bursts)


def _ground_range(channel: Node, ends_m: Floats, cols: int) -> GroundRange:
    records = channel.all("GroundToSlant")
    if len(records) > MAX_GROUND_RANGE_RECORDS:
        raise ValueError(f"it has more than {MAX_GROUND_RANGE_RECORDS:,} ground-range records")
    polynomials = [
        Polynomial(
            _values(record, "pol")[_RANGE_TERMS] * METRES_PER_ECHO_S,
            np.array([0, cols - 1]),
            ends_m - record.number("trg0_s"),
        )
        for record in records
    ]
    epoch = _time(channel, "RasterInfo/LinesStart")
    times_s = np.array([seconds_between(epoch, _time(record, "taz0_Utc")) for record in records])
    return GroundRange.from_records(times_s, polynomials, cols)


def _bursts(nodes: list[Node], lines: int, epoch: np.datetime64, rows: int) -> tuple[Burst, ...]:
    if lines * len(nodes) != rows or len(nodes) > MAX_BURSTS:
        raise ValueError(f"its {len(nodes)} bursts of {lines} lines do not make {rows} lines")
    starts_s = [float(seconds_between(epoch, _time(node, "AzimuthStartTime"))) for node in nodes]
    if not (np.diff(starts_s) > 0).all():
        raise ValueError("its bursts are not in order of time")
    # Only the differences count: in a stripmap, the burst's range is 12 cm from the true one.
    echo_s = [node.number("RangeStartTime") - nodes[0].number("RangeStartTime") for node in nodes]
    return tuple(
        Burst(index * lines, lines, start_s, range_offset_m=echo_s[index] * METRES_PER_ECHO_S)
        for index, start_s in enumerate(starts_s)
    )


def vectors(channel: Node) -> StateVectors:
    """They are Earth-fixed, though the .xemt names the inertial frame that they came from."""
    data = channel.one("StateVectorData")
    position_m, velocity_m_s = (_values(data, tag).reshape(-1, 3) for tag in ("pSV_m", "vSV_mOs"))
    if not len(position_m) == len(velocity_m_s) == data.integer("nSV_n") <= MAX_STATE_VECTORS:
        raise ValueError("its state vectors are not as many as it says, or too many")
    times_s = data.number("dtSV_s") * np.arange(len(position_m))
    times = add_seconds(_time(data, "t_ref_Utc"), times_s)
    return StateVectors(times, position_m, velocity_m_s, str(channel.file))


def steering(channel: Node, grid: ImageGrid, scene: Scene) -> Steering:
    def records(tag: str) -> RangeRecords:
        nodes = channel.all(tag)
        polynomials = [
            in_range_m(_values(n, "pol")[_RANGE_TERMS], n.number("trg0_s")) for n in nodes
        ]
        return RangeRecords.of(grid.epoch, [_time(n, "taz0_Utc") for n in nodes], polynomials)

    centroids, fm_rates = records("DopplerCentroid"), records("DopplerRate")
    turn_rad_s = _values(channel, "SwathInfo/AzimuthSteeringRatePol")[0]
    sweeps = []
    for burst in range(len(grid.bursts)):
        centre_s, range_m = centre_of_burst_s(grid, burst), ranges_across(grid, burst)
        speed_m_s = length(scene.viewing.orbit.velocity_m_s(centre_s))
        hz, fm_rate_hz_s = centroids.nearest(centre_s)(range_m), fm_rates.nearest(centre_s)(range_m)
        steering_hz_s = 2 * speed_m_s / scene.wavelength_m * turn_rad_s
        sweeps.append(Sweep.steered(centre_s, range_m, hz, fm_rate_hz_s, steering_hz_s))
    return Steering(grid, tuple(sweeps))
