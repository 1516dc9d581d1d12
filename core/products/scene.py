"""A Scene: all that the rest of the tool knows about a SAR image, whatever its mission."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from ..base.arrays import Array, Bools, Floats, Ints, dot, length, paste, within
from ..base.errors import GeolocError, file_error
from ..base.times import add_seconds
from ..geodesy.ellipsoid import ecef_rows, local_axes, to_geodetic
from ..geometry.blocks import in_blocks
from ..geometry.grid import PixelGrid
from ..geometry.orbit import POSITION_WARNING_M, Orbit, StateVectors, fit_orbit
from ..geometry.sensor_model import Observation, SensorModel
from ..geometry.solvers import SPEED_OF_LIGHT_M_S, Look
from ..geometry.viewing import Viewing
from .closure import Closure, closure_of
from .closure import TiePoints as TiePoints
from .radiometry import ConstantGain, Radiometry

LineTime = Literal["zero-doppler", "receive"]

_AZIMUTH_WARNING_M = 0.1


class Pixels(Protocol):
    """Lazy access to an image. It pickles, serves several threads, and keeps no file locked."""

    @property
    def is_complex(self) -> bool: ...

    def read(self, rows: range, cols: range) -> Array:
        """A window inside the image: complex64, or float32 amplitude. Zero means no data.

        Ranges with a step skip lines and samples, and skipped lines are not read.
        """
        ...


@runtime_checkable
class StackPixels(Protocol):
    """Pixels that may give many small windows faster together than one by one."""

    def read_stack(self, corners: Ints, shape: tuple[int, int]) -> tuple[Array, Bools] | None:
        """The windows from these rows and columns, and which are right. `read` gives the others."""
        ...


class Carrier(Protocol):
    """The phase ramp along azimuth that beam steering (TOPS, ScanSAR, spotlight) leaves."""

    def phase_rad(self, row: Floats, col: Floats, burst: int) -> Floats:
        """Pixels times exp(-i phase) are at baseband. Rows and columns broadcast."""
        ...


class SensorTiming(Protocol):
    """Where the processor's approximations put a target, against pure geometry."""

    @property
    def description(self) -> str: ...

    def shift(
        self, time_s: Floats, range_m: Floats, burst: Ints, fm_rate_hz_s: Floats
    ) -> tuple[Floats, Floats]:
        """Image minus geometric line time (s) and range (m), given the true azimuth FM rate."""
        ...


class InstrumentTiming(NamedTuple):
    """A satellite's calibrated constants, as image minus geometry."""

    range_m: float
    azimuth_s: float
    description: str
    """Names the constants and their generation. Stored with shifts, so it must not be reworded."""
    caveat: str = ""
    """A clause, where the constants are in doubt for this scene."""


class TimingGap(NamedTuple):
    """Why a scene lacks the instrument constants that others of its mission have."""

    reason: str
    remedy: str = ""
    """A sentence, where the user can do something about it."""


class ProductDelays(NamedTuple):
    """The one-way delays that a product annotates, in metres, as functions of slant range."""

    tropo_m: Polynomial | None
    iono_m: Polynomial | None


class RemovedDelay(NamedTuple):
    """A delay that the processor took out of the ranges. It falls exponentially with height."""

    zenith_m: float
    scale_height_m: float
    is_mapped: bool = True
    """If not, `zenith_m` was taken out at every incidence."""

    def slant_m(self, h: Floats, incidence_rad: Floats) -> Floats:
        delay_m = self.zenith_m * np.exp(-h / self.scale_height_m)
        return delay_m / np.cos(incidence_rad) if self.is_mapped else delay_m


class Transmitter(NamedTuple):
    name: str
    vectors: StateVectors


class SceneCentre(NamedTuple):
    lon: float
    lat: float
    h: float
    range_m: float
    incidence_deg: float
    heading_deg: float
    az_spacing_m: float
    """Of a pixel, along whichever axis of the image lies nearer to azimuth."""
    rg_spacing_m: float
    """Likewise in range. Slant metres, also in a ground-range image."""


def frame_edge(per_side: int) -> tuple[Floats, Floats]:
    """Around an image, as the shares that `frame_to_ground` takes."""
    edge = np.linspace(0, 1, per_side, endpoint=False)
    down = np.concatenate([0 * edge, edge, 0 * edge + 1, 1 - edge])
    return down, np.roll(down, -per_side)


@dataclass(frozen=True, eq=False, kw_only=True)
class Scene:
    """One image grid with its orbit. `dataclasses.replace` gives an edited copy."""

    name: str
    path: str
    """What to open to get this scene again."""
    mission: str
    mode: str
    swath: str
    pol: str
    frequency_hz: float
    look: Look
    grid: PixelGrid
    vectors: StateVectors
    height_m: float = 0.0
    """The terrain's mean ellipsoidal height, for the footprint; 0 if the product gives none."""
    processor: str = ""
    """The software that focused the image, with its version; empty if the product does not say."""
    pixels: Pixels | None = None
    carrier: Carrier | None = None
    radiometry: Radiometry | None = None
    beta0_db: float | None = None
    """The user's calibration, added to 10 log10 of power. It wins over `radiometry`."""
    tie_points: TiePoints | None = None
    timing: SensorTiming | None = None
    instrument_timing: InstrumentTiming | None = None
    """What `TIMING` adds to `timing`. None where no constants apply, or they are zero."""
    timing_gap: TimingGap | None = None
    product_delays: ProductDelays | None = None
    removed_delay: RemovedDelay | None = None
    transmitter: Transmitter | None = None
    line_time: LineTime = "zero-doppler"
    orbit_path: str = ""
    """The file that replaced the product's own orbit, if one did."""
    az_shift_m: float = 0.0
    rg_shift_m: float = 0.0
    shift_basis: str = ""
    """The corrections under which the shifts were fitted."""
    cautions: tuple[str, ...] = ()
    """What the reader wants every user of the scene told."""
    orbit_cautions: tuple[str, ...] = ()
    """Those about `vectors`, which lapse when an orbit file replaces them."""

    def __repr__(self) -> str:
        return f"<Scene {self.name}: {self.mission} {self.grid.rows} x {self.grid.cols}>"

    @cached_property
    def viewing(self) -> Viewing:
        """Fits the orbits on first use, and raises GeolocError if one is unusable."""

        def fitted(vectors: StateVectors) -> Orbit:
            return fit_orbit(vectors, self.grid.epoch, *self.grid.span_s)

        return Viewing(
            fitted(self.vectors),
            self.look,
            self.grid.span_s,
            fitted(self.transmitter.vectors) if self.transmitter else None,
            self.line_time == "receive",
        )

    @cached_property
    def model(self) -> SensorModel:
        """Between the ground and the image. Raises GeolocError as `viewing` does."""
        return self.grid.sensor_model(self.viewing)

    @property
    def is_shifted(self) -> bool:
        return bool(self.az_shift_m or self.rg_shift_m)

    @property
    def beta0(self) -> Radiometry | None:
        """The calibration in force, or None for an uncalibrated scene."""
        if self.beta0_db is None:
            return self.radiometry
        return ConstantGain(10 ** (self.beta0_db / 10))

    @property
    def wavelength_m(self) -> float:
        return SPEED_OF_LIGHT_M_S / self.frequency_hz

    @property
    def start_time(self) -> np.datetime64:
        return add_seconds(self.grid.epoch, self.grid.span_s[0])

    @property
    def end_time(self) -> np.datetime64:
        return add_seconds(self.grid.epoch, self.grid.span_s[1])

    @property
    def mid_time(self) -> np.datetime64:
        return add_seconds(self.grid.epoch, sum(self.grid.span_s) / 2)

    @property
    def pass_direction(self) -> str:
        return "ascending" if abs(self.centre.heading_deg) < 90 else "descending"

    @cached_property
    def sensor_height_m(self) -> float:
        return float(to_geodetic(self.viewing.orbit.position_m(sum(self.grid.span_s) / 2))[2])

    def to_radar(self, lon: ArrayLike, lat: ArrayLike, h: ArrayLike) -> tuple[Floats, Floats]:
        """Row and column by geometry alone, from degrees and ellipsoidal metres of any shape.

        Beside the image they run on past its edges. They are NaN on the wrong side of the track,
        beyond the orbit and behind the horizon. In a burst overlap the nearer burst is taken.
        """
        places = np.broadcast_arrays(lon, lat, h)
        flat, model = [each.reshape(-1) for each in places], self.model

        def work(part: slice) -> tuple[Floats, Floats]:
            return model.block_to_image(ecef_rows(*(each[part] for each in flat)))

        return in_blocks(work, places[0].shape)

    def to_ground(
        self, row: ArrayLike, col: ArrayLike, h: ArrayLike
    ) -> tuple[Floats, Floats, Floats]:
        """Longitude, latitude and height by geometry alone; NaN where range cannot reach h."""
        rows, cols, heights = np.broadcast_arrays(*(np.asarray(v, float) for v in (row, col, h)))
        return to_geodetic(self.model.to_ground(rows, cols, heights))

    def ground_at(self, line_time_s: Floats, range_m: Floats, h: Floats) -> Floats:
        """The Earth-fixed position at height h with this zero-Doppler line time and range."""
        return self.viewing.ground_at_line(np.asarray(line_time_s), np.asarray(range_m), h)

    @cached_property
    def _seen_centre(self) -> Observation:
        seen = self.model.centre(self.height_m)
        if not np.isfinite(seen.xyz).all():
            raise file_error(self.path, "its ranges do not reach the ground from its orbit.")
        return seen

    @cached_property
    def centre(self) -> SceneCentre:
        seen = self._seen_centre
        lon, lat, h = to_geodetic(seen.xyz)
        east, north, up = local_axes(lon, lat)
        along_track = seen.sight.along_track
        return SceneCentre(
            float(lon),
            float(lat),
            float(h),
            float(seen.range_m),
            float(np.degrees(np.arccos(dot(up, seen.sight.to_sensor)))),
            float(np.degrees(np.arctan2(along_track @ east, along_track @ north))),
            *np.abs(self.pixel_steps_m).max(axis=1).tolist(),
        )

    @cached_property
    def pixel_steps_m(self) -> Floats:
        """At the centre, the matrix that takes steps in row and column to azimuth and range."""
        return self.model.pixel_steps_m(self._seen_centre, *self.model.to_image(self._seen_centre))

    @cached_property
    def azimuth_range_axes(self) -> list[int]:
        """The image's axes nearest to azimuth and to range: [0, 1], or [1, 0] if rows are range."""
        (a, b), (c, d) = np.abs(self.pixel_steps_m)
        return [0, 1] if a * d >= b * c else [1, 0]

    @cached_property
    def ground_spacing_m(self) -> Floats:
        """How far one row and one column go on level ground, at the centre."""
        sight, up = self._seen_centre.sight, local_axes(self.centre.lon, self.centre.lat)[2]
        gradients = np.array([sight.azimuth_gradient, -sight.to_sensor, up])
        return length((np.linalg.inv(gradients)[:, :2] @ self.pixel_steps_m).T)

    def reach_px(self, az_m: float, rg_m: float) -> Floats:
        """The rows and columns to each side that hold an ellipse with these half-axes."""
        return length(self._pixels_a_metre * (az_m, rg_m))

    @cached_property
    def _pixels_a_metre(self) -> Floats:
        return np.linalg.inv(self.pixel_steps_m)

    def nadir_track(self, count: int) -> tuple[Floats, Floats]:
        """Longitudes and latitudes below the sensor, from the scene's start to its end."""
        return to_geodetic(self.viewing.orbit.position_m(np.linspace(*self.grid.span_s, count)))[:2]

    def outline(self, h: ArrayLike | None = None, per_side: int = 8) -> tuple[Floats, Floats]:
        """Longitudes and latitudes around the image at one height or one each, as an open ring.

        Longitudes stay within 180 degrees of the centre's, so they may pass the antimeridian.
        """
        down, across = frame_edge(per_side)
        heights = np.full(len(down), self.height_m if h is None else h)
        xyz = self.model.frame_to_ground(down, across, heights)
        lon, lat, _ = to_geodetic(xyz)
        reached = np.isfinite(lon)
        return ((lon - self.centre.lon + 180) % 360 - 180 + self.centre.lon)[reached], lat[reached]

    def read(
        self, rows: range, cols: range, burst: int | None = None, step: tuple[int, int] = (1, 1)
    ) -> Array:
        """A window of pixels, zero where it leaves the image.

        Given a burst, all but that burst's focused data is zero too, and the steering ramp is
        removed, so that the window can be interpolated. `step=(8, 2)` reads only every eighth
        row and second column, from the window's first: an overview, without averaging.
        """
        if self.pixels is None:
            raise GeolocError(f"{self.name} has no pixels: {self.path} holds only annotation.")
        all_pixels = range(self.grid.rows), range(self.grid.cols)
        valid_rows, valid_cols = all_pixels if burst is None else self.grid.valid_area(burst)
        if min(step) < 1:
            raise GeolocError(f"The step is {step}; it must be 1 or more in rows and in columns.")
        rows, cols = rows[:: step[0]], cols[:: step[1]]
        in_rows, in_cols = within(rows, valid_rows), within(cols, valid_cols)
        dtype = np.complex64 if self.pixels.is_complex else np.float32
        if not in_rows or not in_cols:
            return np.zeros((len(rows), len(cols)), dtype)
        found = self.pixels.read(in_rows, in_cols)
        if burst is not None:
            found = self._as_focused(found, in_rows, in_cols, burst)
        if (in_rows, in_cols) == (rows, cols):
            return found
        padding = (
            (rows.index(in_rows[0]), rows[::-1].index(in_rows[-1])),
            (cols.index(in_cols[0]), cols[::-1].index(in_cols[-1])),
        )
        return np.pad(found, padding)

    def read_stack(
        self, corners: Ints, shape: tuple[int, int], bursts: Ints
    ) -> tuple[Array, Bools]:
        """The windows that are quick to get together, as `read` gives them, and which they are."""
        areas = [self.grid.valid_area(burst) for burst in bursts.tolist()]
        first, stop = np.array([[(x.start, x.stop) for x in area] for area in areas]).transpose(
            2, 0, 1
        )
        inside, found = np.maximum(np.minimum(corners, stop - shape), first), None
        if isinstance(self.pixels, StackPixels) and (stop - first >= shape).all():
            with suppress(GeolocError):  # `read` will say which window has the fault
                found = self.pixels.read_stack(inside, shape)
        if found is None:
            dtype = np.complex64 if self.pixels and self.pixels.is_complex else np.float32
            return np.zeros((len(corners), *shape), dtype), np.zeros(len(corners), bool)
        stack, is_read = found
        if self.carrier or self.grid.valid_spans is not None:
            for at in np.flatnonzero(is_read):
                rows, cols = map(range, inside[at], inside[at] + shape)
                stack[at] = self._as_focused(stack[at], rows, cols, int(bursts[at]))
        for at in np.flatnonzero((inside != corners).any(axis=1)):
            pixels, stack[at] = stack[at].copy(), 0
            paste(pixels, stack[at], inside[at] - corners[at])
        return stack, is_read

    def _as_focused(self, found: Array, rows: range, cols: range, burst: int) -> Array:
        """Without the steering ramp, and zero outside each line's valid pixels."""
        if self.carrier and np.iscomplexobj(found):
            row = np.arange(rows.start, rows.stop, rows.step, dtype=float)[:, None]
            col = np.arange(cols.start, cols.stop, cols.step, dtype=float)
            ramp = np.exp(-1j * self.carrier.phase_rad(row, col, burst))
            found = found * ramp.astype(np.complex64)
        if self.grid.valid_spans is not None:
            valid = self.grid.in_valid_spans(np.array(rows)[:, None], np.array(cols))
            found = found if valid.all() else found * valid
        return found

    @cached_property
    def closure(self) -> Closure | None:
        """The miss at each of `tie_points`, in azimuth and slant range, without the shifts."""
        if self.tie_points is None:
            return None
        return closure_of(self.model, self.tie_points, self.height_m)

    @property
    def closure_m(self) -> float | None:
        """The largest miss against the product's own tie points; None if it has none."""
        return None if self.closure is None else self.closure.largest_m

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """The reader's cautions, and what the checks of the tie points and the orbit found."""
        found = [*self.cautions, *self.orbit_cautions]
        # The tie points were made with the product's own orbit, which a better one may leave.
        if self.closure and self.tie_points and not self.orbit_path:
            found += self.closure.warnings(self.tie_points)
        orbit = self.viewing.orbit
        az_per_m_s = self.centre.range_m / length(orbit.velocity_m_s(self.grid.span_s[0]))
        if orbit.position_error_m > POSITION_WARNING_M:
            found.append(f"the state vectors fix the orbit only to {orbit.position_error_m:.2f} m.")
        if (noise_m := orbit.velocity_noise_m_s * az_per_m_s) > _AZIMUTH_WARNING_M:
            found.append(f"noise in the state vectors leaves about {noise_m:.1f} m in azimuth.")
        if (mismatch := orbit.velocity_mismatch_m_s) is not None:
            found.append(
                f"the orbit's velocities and positions disagree by {1000 * length(mismatch):.1f} "
                f"mm/s, which is up to {length(mismatch) * az_per_m_s:.2f} m "
                "in azimuth. The annotated velocities are used; a precise orbit is recommended."
            )
        return tuple(f"{self.name}: {text}" for text in found)
