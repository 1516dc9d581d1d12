"""The Doppler sweep of TerraSAR-X spotlight and ScanSAR images, from their annotation."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import Polynomial

from ....base.arrays import Floats
from ....geometry.grid import ImageGrid
from ....io.xml import Node
from ...steering import Steering, Sweep, centre_of_burst_s, ranges_across
from ..common import MAX_DEGREE, RangeRecords, in_range_m


def polynomial(node: Node) -> Polynomial:
    """One of DLR's polynomials in range time, as a function of slant range."""
    coefficients = np.zeros(MAX_DEGREE + 1)
    node.one("coefficient")
    for power, term in enumerate(node.all("coefficient")):
        coefficients[int(term.attribute("exponent") or power)] = term.number()
    return in_range_m(coefficients, node.number("referencePoint")).trim()


def steering(root: Node, grid: ImageGrid, mode: str, beam: str) -> Steering:
    def records(nodes: list[Node], tag: str) -> RangeRecords:
        times = [node.time("timeUTC") for node in nodes]
        return RangeRecords.of(grid.epoch, times, [polynomial(node.one(tag)) for node in nodes])

    def of_beam(path: str) -> list[Node]:
        return [n for n in root.all(path) if not beam or n.optional("beamID") in ("", beam)]

    estimates = of_beam("processing/doppler/dopplerCentroid")[0].all("dopplerEstimate")
    centroids = records(estimates, "combinedDoppler")
    fm_rates = records(of_beam("processing/geometry/dopplerRate"), "dopplerRatePolynomial")
    in_raw_time = root.optional("processing/doppler/dopplerCentroidCoordinateType") != "ZERODOPPLER"
    sweeps = []
    for burst in range(len(grid.blocks)):
        centre_s, range_m = centre_of_burst_s(grid, burst), ranges_across(grid, burst)
        fm_rate_hz_s = fm_rates.nearest(centre_s)(range_m)
        # Where all targets share one aperture, the centroid rises at minus the FM rate.
        if mode == "SC":
            hz, hz_s = centroids.nearest(centre_s)(range_m), -fm_rate_hz_s
        elif mode == "ST":
            hz, hz_s = fm_rate_hz_s * (centroids.times_s[[0, -1]].mean() - centre_s), -fm_rate_hz_s
        else:
            hz, hz_s = _sliding(centroids, centre_s, range_m, fm_rate_hz_s, in_raw_time)
        sweeps.append(Sweep.through(centre_s, range_m, hz, hz_s))
    return Steering(grid, tuple(sweeps))


def _sliding(
    centroids: RangeRecords, centre_s: float, range_m: Floats, fm_rate_hz_s: Floats, raw: bool
) -> tuple[Floats, Floats]:
    """At each range, the straight line through the centroids against zero-Doppler time."""
    hz = np.array([record(range_m) for record in centroids.polynomials])
    time_s = centroids.times_s[:, None] - centre_s - raw * hz / fm_rate_hz_s
    spread_s = time_s - time_s.mean(axis=0)
    rate_hz_s = (spread_s * hz).sum(axis=0) / np.maximum((spread_s**2).sum(axis=0), 1e-12)
    return hz.mean(axis=0) - rate_hz_s * time_s.mean(axis=0), rate_hz_s
