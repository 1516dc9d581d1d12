"""Positions in three dimensions from picks in several scenes, with no DEM."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...base import status
from ...base.arrays import Floats, Ints
from ...base.errors import GeolocError
from ...base.monitor import Monitor
from ...base.parallel import map_each
from ...base.projection import WGS84
from ...base.table import Table, texts
from ...base.wording import listing
from ...corrections.chain import Corrections
from ...corrections.seam import Targets
from ...geodesy.ellipsoid import local_axes, to_ecef, to_geodetic
from ...geodesy.frames import frame_of
from ...products.scene import Scene
from ...survey.picks import Picks
from ...survey.points import Points
from ..placing import placed
from .intersection import Intersection, crossing_angle_deg, intersect

_PICK_PIXELS = 0.3
_LEAST_SIGMA_M = 0.1
# Geometry alone finds the place, since weather and tides cannot be asked for just anywhere.
_ROUGH_STEPS, _FINE_STEPS = 3, 3
_ROUGH_SIGMA_M = 50.0
_LAND_M = (-1000.0, 10_000.0)
_CONVERGED_M = 0.001


@dataclass(frozen=True)
class Precision:
    """What is known before the fit. Without a value, a pick is good to 0.3 pixel."""

    sigma_az_m: float | None = None
    sigma_rg_m: float | None = None
    bias_m: float = 0.1
    min_angle_deg: float = 2.0

    def __post_init__(self) -> None:
        for name in ("sigma_az_m", "sigma_rg_m", "min_angle_deg"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise GeolocError(f"`{name.upper()}` is {value:g}; give a number above zero.")

    def of(self, scene: Scene) -> tuple[float, float]:
        return (
            self.sigma_az_m or max(_PICK_PIXELS * scene.centre.az_spacing_m, _LEAST_SIGMA_M),
            self.sigma_rg_m or max(_PICK_PIXELS * scene.centre.rg_spacing_m, _LEAST_SIGMA_M),
        )


def stereo(
    scenes: Sequence[Scene],
    picks: Picks,
    corrections: Corrections,
    monitor: Monitor,
    *,
    crs: str | None = None,
    epoch: float | None = None,
    precision: Precision | None = None,
    executor: Executor | None = None,
) -> Table:
    """A point for each id, in the frame of `crs` at `epoch`, with ellipsoidal heights."""
    frame = frame_of(crs or WGS84, monitor)
    network = _Network(scenes, picks, precision or Precision(), frame, epoch, monitor)
    for _ in monitor.part(0, 0.2).track(range(_ROUGH_STEPS)):
        network.improve(None, monitor.part(0, 0), executor)
    for step in range(_FINE_STEPS):
        part = monitor.part(*(0.2 + 0.8 * (step + end) / _FINE_STEPS for end in (0, 1)))
        if network.improve(corrections, part, executor) < _CONVERGED_M:
            break
    if network.refusals and (network.statuses == status.FAILED).all():
        raise GeolocError(next(iter(network.refusals.values())))
    for name, problem in network.refusals.items():
        monitor.warn(f"Picks in {name} are not used: {problem}")
    monitor.info(f"Points: {status.tally(network.statuses.tolist())}.")
    return network.table(crs)


class _Network:
    """The points, their picks, and the solution so far."""

    def __init__(
        self,
        scenes: Sequence[Scene],
        picks: Picks,
        precision: Precision,
        frame: str,
        epoch: float | None,
        monitor: Monitor,
    ) -> None:
        self.picks, self.precision, self.frame, self.epoch = picks, precision, frame, epoch
        number = {name: index for index, name in enumerate(dict.fromkeys(picks.ids))}
        self.ids = texts(number)
        self.point = np.array([number[name] for name in picks.ids], dtype=int)
        self.sigma_m = np.full((len(picks), 2), np.nan)
        starts = np.full((len(picks), 3), np.nan)
        self.views: list[tuple[Scene, Ints]] = []
        for scene in scenes:
            own = self._usable_in(scene)
            if len(own):
                self.views.append((scene, own))
                self.sigma_m[own] = precision.of(scene)
                place = scene.to_ground(picks.row[own], picks.col[own], scene.height_m)
                starts[own] = to_ecef(*place)
        usable = np.isfinite(starts[:, 0])
        if not usable.any():
            raise GeolocError("No pick lies in any of these scenes. Check the picks' scene names.")
        if (unused := ~usable & ~picks.rejected).any():
            monitor.warn(
                f"{unused.sum()} picks are not used: they repeat, or are not in an image of this "
                f"run. They name {listing(list(dict.fromkeys(picks.scenes[unused])))}."
            )
        order = np.flatnonzero(usable)[np.argsort(self.point[usable], kind="stable")]
        self.picks_of = np.split(order, np.searchsorted(self.point[order], range(1, len(number))))
        self.xyz = np.full((len(number), 3), np.nan)
        self.statuses = texts(status.OUTSIDE, len(number))
        self.messages = texts("It has no pick in an image of this run.", len(number))
        rejected = np.bincount(self.point, ~picks.rejected) == 0
        self.statuses[rejected] = status.REJECTED
        self.messages[rejected] = "Its picks are marked as rejected."
        for point, own in enumerate(self.picks_of):
            if len(own):
                self.xyz[point], self.statuses[point] = np.median(starts[own], axis=0), status.OK
        self.used = list(self.picks_of)
        self.angle_deg = np.full(len(number), np.nan)
        self.fits: dict[int, Intersection] = {}
        self.refusals: dict[str, str] = {}

    def _usable_in(self, scene: Scene) -> Ints:
        """The picks on the image; of a point's picks in one burst, the last."""
        own = np.flatnonzero((self.picks.scenes == scene.name) & ~self.picks.rejected)
        burst = scene.grid.burst_of_row(self.picks.row[own])
        held = scene.grid.holds(self.picks.row[own], self.picks.col[own], burst)
        last = dict(
            zip(zip(self.point[own[held]], burst[held], strict=True), own[held], strict=True)
        )
        return np.array(list(last.values()), dtype=int)

    def improve(
        self, corrections: Corrections | None, monitor: Monitor, executor: Executor | None
    ) -> float:
        """One step of Gauss and Newton for every point. Gives the longest step, in metres."""
        design = np.full((len(self.picks), 2, 3), np.nan)
        misfit_m = np.full((len(self.picks), 2), np.nan)
        views = [
            (scene, live)
            for scene, own in self.views
            if len(live := own[self.statuses[self.point[own]] == status.OK])
        ]
        tasks = [
            (x, self._points(own), self.picks.row[own], self.picks.col[own]) for x, own in views
        ]
        found = map_each(partial(_linearise, corrections), tasks, monitor.part(0, 0.8), executor)
        for (scene, own), linear in zip(views, found, strict=True):
            design[own], misfit_m[own], problem = linear
            if problem:
                self.refusals[scene.name] = problem
        sigma_m = self.sigma_m if corrections else np.hypot(self.sigma_m, _ROUGH_SIGMA_M)
        longest_m = 0.0
        for point in monitor.part(0.8, 1).track(
            np.flatnonzero(self.statuses == status.OK).tolist()
        ):
            own = self.picks_of[point]
            self.used[point] = own = own[np.isfinite(misfit_m[own]).all(axis=1)]
            verdict = self._solve(point, design[own], misfit_m[own], sigma_m[own])
            self.statuses[point], self.messages[point] = verdict
            if verdict[0] == status.OK:
                longest_m = max(longest_m, float(np.abs(self.fits[point].step_m).max()))
        return longest_m

    def _points(self, picks: Ints) -> Points:
        point = self.point[picks]
        place = to_geodetic(self.xyz[point])
        points = Points.at(*place, crs=self.frame, epoch=self.epoch, ids=self.ids[point])
        return replace(points, extra=self.picks.carried(picks))

    def _solve(
        self, point: int, design: Floats, misfit_m: Floats, sigma_m: Floats
    ) -> tuple[str, str | None]:
        names, least_deg = self.picks.scenes[self.used[point]], self.precision.min_angle_deg
        self.angle_deg[point] = angle_deg = crossing_angle_deg(design) if len(design) else np.nan
        if not angle_deg >= least_deg:
            if lost := np.setdiff1d(self.picks_of[point], self.used[point]).tolist():
                name = self.picks.scenes[lost[0]]
                why = self.refusals.get(name, "its picks lie too far apart.")
                return status.FAILED, f"{name} cannot be used: {why}"
            seen = "It is picked in one scene"
            if len(set(names)) > 1:
                seen = f"Its views cross at {angle_deg:.2f}°, under {least_deg:g}°"
            return status.WEAK_GEOMETRY, f"{seen}. Pick it in a scene of another track."
        fit = intersect(design, misfit_m, sigma_m, self.precision.bias_m, least_deg)
        if not fit.consistent:
            miss_m = np.abs(fit.residual_m[fit.kept]).max()
            return status.AMBIGUOUS, (
                f"Its picks miss one place by up to {miss_m:.2f} m, "
                "and no single one is clearly wrong. Check them, add a scene, or raise "
                "`SIGMA_AZ_M` and `SIGMA_RG_M`."
            )
        self.xyz[point] += fit.step_m
        if not _LAND_M[0] < (h := float(to_geodetic(self.xyz[point])[2])) < _LAND_M[1]:
            return status.FAILED, f"Its picks meet at a height of {h:.0f} m. One of them is wrong."
        self.fits[point], self.angle_deg[point] = fit, crossing_angle_deg(design[fit.kept])
        notes = [
            f"{text} {listing(names[which].tolist())}."
            for text, which in (
                ("Left out as blunders:", ~fit.kept),
                ("A wrong range would go unnoticed in", fit.unchecked),
            )
            if which.any()
        ]
        return status.OK, " ".join(notes) or None

    def table(self, crs: str | None) -> Table:
        count, ok = len(self.ids), self.statuses == status.OK
        places = np.column_stack(to_geodetic(np.where(ok[:, None], self.xyz, np.nan)))
        covariance_m2, rms_m = np.full((count, 3, 3), np.nan), np.full((count, 2), np.nan)
        blunders, used = np.zeros(count, dtype=int), list(self.used)
        for point in np.flatnonzero(ok).tolist():
            fit, axes = self.fits[point], local_axes(*places[point, :2])
            covariance_m2[point] = axes @ fit.covariance_m2 @ axes.T
            rms_m[point] = np.sqrt(np.mean(fit.residual_m[fit.kept] ** 2, axis=0))
            blunders[point], used[point] = (~fit.kept).sum(), used[point][fit.kept]
        columns = {
            "id": self.ids,
            "status": self.statuses,
            **dict(zip(("lon", "lat", "h"), places.T, strict=True)),
            "epoch": np.full(count, np.nan if self.epoch is None else self.epoch),
            **{f"sigma_{a}_m": np.sqrt(covariance_m2[:, i, i]) for i, a in enumerate("enu")},
            "cov_en_m2": covariance_m2[:, 0, 1],
            "cov_eu_m2": covariance_m2[:, 0, 2],
            "cov_nu_m2": covariance_m2[:, 1, 2],
            "n_scenes": np.array([len(set(self.picks.scenes[own])) for own in used]),
            "n_blunders": blunders,
            "angle_deg": self.angle_deg,
            "az_rms_m": rms_m[:, 0],
            "rg_rms_m": rms_m[:, 1],
            "message": self.messages,
        }
        return Table(columns, placed(places, self.frame, crs))


def _linearise(
    corrections: Corrections | None, task: tuple[Scene, Points, Floats, Floats], monitor: Monitor
) -> tuple[Floats | float, Floats | float, str]:
    """For one scene's picks: how the prediction changes, measured minus predicted, any problem."""
    scene, points, row, col = task
    targets = Targets.of(scene, points).in_burst(scene.grid.burst_of_row(row))
    found_m, problem = np.array(targets.shift_to(row, col)[:2]), ""
    if corrections:
        try:
            total = corrections.shifts(targets, monitor).total
        except GeolocError as error:
            return np.nan, np.nan, str(error)
        found_m -= np.array(total[:2])
        problem = total.problem.strip()
    design = np.stack([targets.sight.azimuth_gradient, -targets.sight.to_sensor], axis=1)
    return design, found_m.T, problem
