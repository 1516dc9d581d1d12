"""Sentinel-1's TOPS Doppler sweep, and the timing shifts that its processor leaves.

The sweep is that of ESA's note on TOPS SLC deramping. The shifts are those of Gisinger et al.
(2021), doi 10.1109/TGRS.2019.2961248. With τ the two-way range time:

    line time = geometric time − (τ_mid/2 + τ/2 − rank·PRI) + f_dc (1/k_geo − 1/k_a)
    image range = geometric range − c f_dc / (2 K_r)
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....base.arrays import Floats, Ints, length
from ....base.times import seconds_between
from ....geometry.grid import ImageGrid
from ....geometry.orbit import StateVectors
from ....geometry.solvers import SPEED_OF_LIGHT_M_S
from ....io.xml import Node
from ...scene import SensorTiming
from ...steering import Steering, Sweep, centre_of_burst_s, ranges_across
from ..common import METRES_PER_ECHO_S, RangeRecords, in_range_m

_PRODUCT = "generalAnnotation/productInformation"
_DOWNLINK = "generalAnnotation/downlinkInformationList/downlinkInformation"
_PROCESSING = "imageAnnotation/processingInformation"
_MAX_ECHO_S = 0.01


@dataclass(frozen=True, eq=False)
class BistaticDelay:
    """The first term alone, which is all that a GRD allows: it does not tell its bursts apart."""

    grid: ImageGrid
    mid_echo_s: float
    in_flight_s: Floats
    """rank·PRI of each subswath, from near to far."""
    seam_times_s: Floats
    seam_cols: Floats
    """(subswaths − 1, times): where each later subswath starts, from each time on."""
    description: str = "bistatic delay (a GRD does not keep what the Doppler terms need)"

    def shift(
        self, time_s: Floats, range_m: Floats, burst: Ints, fm_rate_hz_s: Floats
    ) -> tuple[Floats, Floats]:
        subswath = np.zeros(np.shape(range_m), int)
        if len(self.seam_cols):
            block = np.searchsorted(self.seam_times_s[1:], time_s)
            col = self.grid.range_axis.col(range_m, time_s)
            subswath = (col >= self.seam_cols[:, block] - 0.5).sum(axis=0)
        early_s = self.mid_echo_s / 2 + range_m / SPEED_OF_LIGHT_M_S - self.in_flight_s[subswath]
        return -early_s, np.zeros(np.shape(range_m))


@dataclass(frozen=True, eq=False)
class SlcTiming:
    bistatic: BistaticDelay
    chirp_rate_hz_s: float
    centroids: RangeRecords
    fm_rates: RangeRecords
    steering: Steering | None
    description: str = "bistatic delay, Doppler range shift and FM-rate mismatch"

    def shift(
        self, time_s: Floats, range_m: Floats, burst: Ints, fm_rate_hz_s: Floats
    ) -> tuple[Floats, Floats]:
        time_s, range_m, burst = np.broadcast_arrays(time_s, range_m, burst)
        if self.steering is None:
            doppler_hz = self.centroids.at(time_s, range_m)
        else:
            doppler_hz = np.empty(time_s.shape)
            for index in np.unique(burst):
                sweep, inside = self.steering.sweeps[index], burst == index
                doppler_hz[inside] = sweep.doppler_hz(time_s[inside], range_m[inside])
        late_s, _ = self.bistatic.shift(time_s, range_m, burst, fm_rate_hz_s)
        mismatch_s = doppler_hz * (1 / fm_rate_hz_s - 1 / self.fm_rates.at(time_s, range_m))
        return late_s + mismatch_s, -METRES_PER_ECHO_S * doppler_hz / self.chirp_rate_hz_s


def tops_steering(root: Node, grid: ImageGrid, vectors: StateVectors) -> Steering:
    centroids, fm_rates = _centroids(root, grid), _fm_rates(root, grid)
    wavelength_m = SPEED_OF_LIGHT_M_S / root.number(f"{_PRODUCT}/radarFrequency")
    steering_rad_s = np.radians(root.number(f"{_PRODUCT}/azimuthSteeringRate"))
    order = np.argsort(vectors.times)
    orbit_s = seconds_between(grid.epoch, vectors.times[order])
    speeds_m_s = length(np.asarray(vectors.velocity_m_s))[order]
    range_m = ranges_across(grid)
    sweeps = []
    for burst in range(len(grid.bursts)):
        centre_s = centre_of_burst_s(grid, burst)
        f_dc, k_a = centroids.nearest(centre_s)(range_m), fm_rates.nearest(centre_s)(range_m)
        k_s = 2 * np.interp(centre_s, orbit_s, speeds_m_s) / wavelength_m * steering_rad_s
        sweeps.append(Sweep.steered(centre_s, range_m, f_dc, k_a, k_s))
    return Steering(grid, tuple(sweeps))


def sensor_timing(root: Node, grid: ImageGrid, steering: Steering | None) -> SensorTiming:
    bistatic = _bistatic_delay(root, grid)
    if root.text("adsHeader/productType") == "GRD":
        return bistatic
    chirp_rate_hz_s = root.number(f"{_DOWNLINK}/downlinkValues/txPulseRampRate")
    if not abs(chirp_rate_hz_s) > 1e9:
        raise ValueError("its txPulseRampRate is impossible")
    records = _centroids(root, grid), _fm_rates(root, grid)
    return SlcTiming(bistatic, chirp_rate_hz_s, *records, steering)


def _bistatic_delay(root: Node, grid: ImageGrid) -> BistaticDelay:
    in_flight_s = {
        node.text("swath"): node.number("downlinkValues/rank") * node.number("downlinkValues/pri")
        for node in root.all(_DOWNLINK)
    }
    merges = root.all("swathMerging/swathMergeList/swathMerge")
    bounds = {node.text("swath"): node.all("swathBoundsList/swathBounds") for node in merges}
    swaths = sorted(bounds) or [root.text("adsHeader/swath")]
    rows = np.unique([0, *(b.number("firstAzimuthLine") for s in bounds for b in bounds[s])])
    seam_cols = []
    for swath in swaths[1:]:
        first_rows = [node.number("firstAzimuthLine") for node in bounds[swath]]
        first_cols = np.array([node.number("firstRangeSample") for node in bounds[swath]])
        seam_cols.append(first_cols[np.searchsorted(first_rows[1:], rows, side="right")])
    times_s = np.array([_mid_echo_s(root, grid), *(in_flight_s[swath] for swath in swaths)])
    if not (np.abs(times_s) < _MAX_ECHO_S).all():
        raise ValueError("its rank, PRI or range times are impossible")
    return BistaticDelay(
        grid, float(times_s[0]), times_s[1:], rows * grid.line_interval_s, np.array(seam_cols)
    )


def _mid_echo_s(root: Node, grid: ImageGrid) -> float:
    """τ_mid, for which the processor shifted all lines: the middle of IW2, EW3 or a stripmap.

    Any swath gives it, since the geolocation grid's times lie (τ − τ_mid)/2 after their lines'.
    """
    if root.optional(f"{_PROCESSING}/bistaticDelayCorrectionApplied") == "false":
        return 0.0
    if root.text("adsHeader/swath") in ("IW2", "EW3"):
        return float(np.median(ranges_across(grid))) / METRES_PER_ECHO_S
    points = root.all("geolocationGrid/geolocationGridPointList/geolocationGridPoint")
    if not points:
        raise root.file.error("has no geolocation grid: it is damaged or incomplete.")
    rows = np.array([point.number("line") for point in points])
    echo_s = np.array([point.number("slantRangeTime") for point in points])
    times = np.array([point.time("azimuthTime") for point in points])
    after_line_s = seconds_between(grid.epoch, times) - grid.from_image(rows, 0 * rows)[0]
    if grid.bursts:
        # The earliest processors number a burst's grid lines a few lines off.
        after_line_s -= grid.line_interval_s * np.round(after_line_s / grid.line_interval_s)
    # The grid's last line can lie 15 µs off, and is half of the grid of a single burst.
    sound = (rows < rows.max()) | (rows == rows.min())
    return float(np.median((echo_s - 2 * after_line_s)[sound]))


def _centroids(root: Node, grid: ImageGrid) -> RangeRecords:
    nodes = root.all("dopplerCentroid/dcEstimateList/dcEstimate")
    from_data = root.optional(f"{_PROCESSING}/dcMethod") in ("Data Analysis", "")
    tag = "dataDcPolynomial" if from_data else "geometryDcPolynomial"
    return _records(nodes, [node.numbers(tag) for node in nodes], grid)


def _fm_rates(root: Node, grid: ImageGrid) -> RangeRecords:
    nodes = root.all("generalAnnotation/azimuthFmRateList/azimuthFmRate")
    coefficients = [
        # The earliest processors wrote one element a coefficient.
        np.array([node.number(f"c{power}") for power in range(3)])
        if node.first("c0")
        else node.numbers("azimuthFmRatePolynomial")
        for node in nodes
    ]
    if not all(terms[0] < 0 for terms in coefficients):
        raise ValueError("an azimuth FM rate is not negative")
    return _records(nodes, coefficients, grid)


def _records(nodes: list[Node], coefficients: list[Floats], grid: ImageGrid) -> RangeRecords:
    return RangeRecords.of(
        grid.epoch,
        [node.time("azimuthTime") for node in nodes],
        [in_range_m(c, node.number("t0")) for node, c in zip(nodes, coefficients, strict=True)],
    )
