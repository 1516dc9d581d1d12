"""Simulated COSMO-SkyMed files, with the attributes that the product descriptions name."""

import numpy as np

from sar_geoloc.core.geodesy.ellipsoid import to_ecef
from support.hdf5_files import WithAttributes, write_hdf5
from support.orbits import orbit_over
from support.product_files import LIGHT_M_S, pairs, speckle

LON, LAT, HEIGHT_M = 11.0, 47.0, 0.0
PIXELS = speckle(300, 200)
VARIANTS = {
    "csk-stripmap": ("CSK", "HIMAGE", "RIGHT", "EARLY-LATE", "NEAR-FAR"),
    "csk-spotlight": ("CSK", "ENHANCED SPOTLIGHT", "RIGHT", "EARLY-LATE", "NEAR-FAR"),
    "csk-reversed": ("CSK", "HIMAGE", "LEFT", "LATE-EARLY", "FAR-NEAR"),
    "csg-stripmap": ("CSG", "STRIPMAP", "LEFT", "EARLY-LATE", "NEAR-FAR"),
    "csg-spotlight": ("CSG", "SPOTLIGHT-2A", "RIGHT", "EARLY-LATE", "NEAR-FAR"),
}


def write_cosmo(path, variant, edits=(), pixels=PIXELS, pols=("HH",)):
    """`edits` replace or add attributes; None removes one."""
    mission, mode, look, lines, columns = VARIANTS[variant]
    noon_s, interval_s, step_s = 43200.0, 2.5e-4, 2 * 1.1 / LIGHT_M_S
    orbit = orbit_over(LON, LAT, HEIGHT_M, "2021-03-04T12:00", 35, look.lower(), altitude_m=620e3)
    vectors = orbit.vectors(range(-70, 71, 10))
    target = to_ecef(LON, LAT, HEIGHT_M)
    range_m = np.linalg.norm(orbit.start - target) - 100
    echo_s, first_s = 2 * range_m / LIGHT_M_S, noon_s - 0.03
    last_s = first_s + (len(pixels) - 1) * interval_s
    is_steered = "SPOT" in mode
    root = {
        "Mission ID": mission,
        "Satellite ID": "CSKS2" if mission == "CSK" else "SSAR1",
        "Product Type": "SCS_B",
        "Acquisition Mode": mode,
        "Multi-Beam ID": "H4-03",
        "Look Side": look,
        "Lines Order": lines,
        "Columns Order": columns,
        "Projection ID": "SLANT RANGE/AZIMUTH",
        "Radar Frequency": 9.6e9,
        "Reference UTC": "2021-03-04 00:00:00.000000000",
        "Scene Sensing Start UTC": "2021-03-04 11:59:59.000000000",
        "Scene Sensing Stop UTC": "2021-03-04 12:00:01.000000000",
        "Product Generation UTC": "2021-03-05 00:00:00.000000000",
        "Processing Centre": "SIMULATED",
        "State Vectors Times": noon_s + np.arange(-70.0, 71, 10),
        "ECEF Satellite Position": vectors.position_m,
        "ECEF Satellite Velocity": vectors.velocity_m_s,
        "Scene Centre Geodetic Coordinates": [LAT, LON, HEIGHT_M],
        "Range Spreading Loss Compensation Geometry": "GLOBAL",
        "Incidence Angle Compensation Geometry": "GLOBAL",
        "Reference Slant Range": 7.5e5,
        "Reference Slant Range Exponent": 1.5,
        "Reference Incidence Angle": 35.0,
        "Calibration Constant Compensation Flag": np.uint8(0),
    } | {
        f"{axis} Focusing Weighting {key}": value
        for axis in ("Range", "Azimuth")
        for key, value in (("Function", "HAMMING"), ("Coefficient", 0.75))
    }
    channel = {
        "Calibration Constant": 4e13,
        "PRF": 3000.0,
        "Sampling Rate": 1 / step_s,
        "Range Chirp Length": 4e-5,
        "Range Chirp Rate": 2.5e12,
        "Echo Sampling Window Length": 20000,
        "Range Focusing Bandwidth": 1e8,
        "Azimuth Focusing Bandwidth": 3000.0,
        "Azimuth Focusing Transition Bandwidth": 3000.0,
        "Centre Geodetic Coordinates": [LAT, LON, HEIGHT_M],
    }
    image = {
        "Zero Doppler Azimuth First Time": first_s,
        "Zero Doppler Azimuth Last Time": last_s,
        "Zero Doppler Range First Time": echo_s,
        "Zero Doppler Range Last Time": echo_s + (pixels.shape[1] - 1) * step_s,
        "Line Time Interval": interval_s,
        "Column Time Interval": step_s,
        "Column Spacing": 1.1,
    }
    # The second derivative of the range to the middle of the scene.
    step = 0.5
    ranges = [np.linalg.norm(orbit.fixed(t)[0] - target) for t in (-step, 0, step)]
    fm_rate = -2 * 9.6e9 / LIGHT_M_S * np.diff(ranges, 2)[0] / step**2 * ranges[1] / range_m
    doppler = {
        "Azimuth Polynomial Reference Time": noon_s,
        "Range Polynomial Reference Time": echo_s,
        "Doppler Rate vs Range Time Polynomial": [fm_rate, -fm_rate / echo_s],
        "Doppler Rate vs Azimuth Time Polynomial": [fm_rate, 0.0],
    }
    if mission == "CSK":
        root |= doppler | {
            "Rescaling Factor": 900.0,
            "Centroid vs Range Time Polynomial": [120.0, 2e7, 0.0],
            "Centroid vs Azimuth Time Polynomial": [120.0, 3500.0 * is_steered, 0.0],
        }
    else:
        image["Rescaling Factor"] = 900.0
        channel |= doppler | {
            "Azimuth Polynomial Reference Time - ZD": noon_s - 120 / fm_rate,
            "Doppler Centroid vs Range Time Polynomial": [120.0, 2e7, 0.0],
            "Doppler Centroid vs Azimuth Time Polynomial - RAW": [120.0, -9000.0 * is_steered, 0.0],
        }
    for name, value in dict(edits).items():
        owner = next((each for each in (root, channel) if name in each), image)
        owner[name] = value
        if value is None:
            del owner[name]
    burst = WithAttributes({}, {"Azimuth First Time": noon_s - 1, "Azimuth Last Time": noon_s + 1})
    groups = {}
    for number, pol in enumerate(pols, 1):
        stored = WithAttributes(pairs(pixels * number, "i2" if mission == "CSK" else "f4"), image)
        content = {"SBI": stored} if mission == "CSK" else {"IMG": stored, "B0001": burst}
        content["QLK"] = np.zeros((4, 4), "u1")
        own = {"Polarisation": pol} if mission == "CSK" else {}
        groups[f"S0{number}"] = WithAttributes(content, channel | own)
    root |= {"Polarization": pols[0]} if mission == "CSG" else {}
    return write_hdf5(path, WithAttributes(groups, root))
