"""Simulated ICEYE products of one target, on an exact orbit."""

import json

import numpy as np

from sar_geoloc.core.geodesy.ellipsoid import to_ecef
from support.geotiff_tags import tag_tiff
from support.hdf5_files import write_hdf5
from support.orbits import orbit_over
from support.product_files import LIGHT_M_S, speckle, write_tiff

LON, LAT, HEIGHT_M = 11.0, 47.0, 600.0
LINES, SAMPLES = 96, 64
PHASE_SCALING = 2 * np.pi / 65535, -np.pi


def written(folder, item, name="ICEYE_SIM_X1_SM_SLC"):
    folder.mkdir(exist_ok=True)
    (path := folder / f"{name}.json").write_text(json.dumps(item))
    return path


def simulated(look, level):
    """A spotlight's properties, and its image of one target with rows in azimuth."""
    orbit = orbit_over(LON, LAT, HEIGHT_M, "2024-05-01T10:00:00", heading_deg=-10, look=look)
    time_s, range_m = orbit.brute_force(to_ecef(LON, LAT, HEIGHT_M))
    interval_s, rate_hz_s, line, sample = 1.03e-4, 4e5, 40.3, 27.6
    times_s = time_s + (np.arange(LINES) - line) * interval_s
    first, last = (orbit.epoch + np.timedelta64(round(t * 1e9), "ns") for t in times_s[[0, -1]])
    slant = 1.0 if level == "SLC" else 0.6
    vectors = orbit.vectors(range(-4, 5))
    properties = {
        "platform": "ICEYE-X1",
        "proj:shape": [LINES, SAMPLES],
        "sar:instrument_mode": "spotlight",
        "sar:product_type": f"{level}-COG",
        "sar:polarizations": ["VV"],
        "sar:observation_direction": look,
        "sar:center_frequency": 9.65e9,
        "sar:pixel_spacing_range": 0.5,
        "iceye:orientation": "shadows-down",
        "iceye:zero_doppler_start_datetime": f"{first}Z",
        "iceye:zero_doppler_end_datetime": f"{last}Z",
        "iceye:range_near": range_m - sample * 0.5 * slant,
        "iceye:range_far": range_m + (SAMPLES - 1 - sample) * 0.5 * slant,
        "iceye:ground_to_slant_coeff": [range_m - sample * 0.5 * slant, 0.6],
        "iceye:average_scene_height": HEIGHT_M,
        "iceye:doppler_centroid_datetimes": [f"{first}Z", f"{last}Z"],
        "iceye:doppler_centroid_coeffs": [[rate_hz_s * times_s[0]], [rate_hz_s * times_s[-1], 0]],
        "iceye:orbit_states": [
            {"time": f"{t}Z", "position": p.tolist(), "velocity": v.tolist()}
            for t, p, v in zip(vectors.times, vectors.position_m, vectors.velocity_m_s, strict=True)
        ],
        "iceye:calibration_factor": 1e-6,
        "iceye:amplitude_mapping": {
            "function": "power",
            "parameters": {"scale": 2, "exponent": 0.25},
        },
    }
    band = 0.8 if level == "SLC" else 0.35
    cuts = (np.sinc(band * (np.arange(n) - at)) for n, at in ((LINES, line), (SAMPLES, sample)))
    image = 3000 * np.outer(*cuts) + speckle(LINES, SAMPLES) / 1000
    image *= np.exp(1j * np.pi * rate_hz_s * times_s**2)[:, None]
    return properties, image if level == "SLC" else np.abs(image)


def simulated_cog(folder, look="right", level="SLC"):
    properties, image = simulated(look, level)
    stored = image.T[:, ::-1] if look == "left" else image.T
    path = written(folder, {"properties": properties}, f"ICEYE_SIM_X1_SLF_{level}")
    scaling = [(1.5e-4, 0.01), PHASE_SCALING][: 2 if level == "SLC" else 1]
    bands = (2 * np.abs(stored)) ** 0.25, np.angle(stored)
    codes = [np.rint((band - b) / a) for band, (a, b) in zip(bands, scaling, strict=False)]
    tiff, options = path.with_suffix(".tif"), ("TILED=YES", "BLOCKXSIZE=32", "BLOCKYSIZE=32")
    write_tiff(tiff, stored.shape, codes, kind="UInt16", options=options)
    return tag_tiff(tiff, {"ICEYE_PROPERTIES": json.dumps(properties)}, scaling), stored


def simulated_hdf5(path, look="right", orientation="native"):
    properties, image = simulated(look, "SLC")
    if orientation != "native":
        image = image.T[:, ::-1] if look == "left" else image.T
    states, times = properties["iceye:orbit_states"], properties["iceye:doppler_centroid_datetimes"]
    fields = {
        f"{kind[:3]}{axis}": [state[kind][index] for state in states]
        for kind in ("position", "velocity")
        for index, axis in enumerate("XYZ")
    }
    fields |= {
        "state_vector_time_utc": [[state["time"][:-1]] for state in states],
        "dc_estimate_time_utc": [[time[:-1]] for time in times],
        "dc_estimate_coeffs": [[c[0], 0.0] for c in properties["iceye:doppler_centroid_coeffs"]],
        "zerodoppler_start_utc": times[0][:-1],
        "azimuth_time_interval": 1.03e-4,
        "first_pixel_time": 2 * properties["iceye:range_near"] / LIGHT_M_S,
        "range_sampling_rate": LIGHT_M_S,
        "number_of_azimuth_samples": LINES,
        "number_of_range_samples": SAMPLES,
        "acquisition_mode": "spotlight",
        "product_level": "SLC",
        "satellite_name": "ICEYE-X1",
        "polarization": "VV",
        "look_side": look,
        "carrier_frequency": 9.65e9,
        "data_orientation": orientation,
        "s_i": np.rint(image.real).astype("i2"),
        "s_q": np.rint(image.imag).astype("i2"),
    }
    return write_hdf5(path, fields)
