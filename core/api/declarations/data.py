"""Reading products and surveys."""

from __future__ import annotations

from dataclasses import replace

from ...base.options import Option
from ...corrections.registry import GEOID
from ...services.folder import KINDS
from . import shared
from .algorithm import Algorithm

SCENES = Algorithm(
    "scenes",
    "open_scenes",
    "Add SAR products",
    "data",
    """Reads SAR products into a layer with one footprint for each image. The other algorithms
    take this layer, or a selection from it.

    Pick any file of a product, its zip or tar, or a folder to search. TerraSAR-X, TanDEM-X,
    PAZ, Sentinel-1, NISAR, RADARSAT-2, RCM, SICD, Capella, ICEYE, COSMO-SkyMed, ALOS-2, SAOCOM,
    Envisat, ERS, Gaofen-3, Tianhui-2 and GAMMA files are read. A product without pixels still
    serves for geometry.

    You may edit the fields orbit_path, transmitter, line_time, az_shift_m and rg_shift_m.""",
    (
        Option("INPUT", "files", "Product files", alias="path"),
        Option("FOLDER", "folder", "Folder to search", help="Or an https:// or s3:// address."),
        *shared.product_reading(),
        shared.output("Scenes", "scenes", "polygon", "scenes"),
    ),
)

POINTS = Algorithm(
    "points",
    "read_points",
    "Import points",
    "data",
    """Reads surveyed points from CSV or other text, a spreadsheet or a vector file, into a
    layer with ellipsoidal heights in the survey's own reference frame. The NISAR, SCT and
    GECORIS reflector lists are read as they are published.

    Columns are found by name. Coordinates may be degrees (decimal, or with minutes and
    seconds), map coordinates or geocentric X, Y and Z. A row that cannot be read is left out
    and named in the log.

    Set the CRS if the file does not declare it: ETRS89, NAD83, GDA94 and CGCS2000 lie up to
    two metres from WGS 84, which is assumed otherwise. Say so too if the heights are above a
    geoid, which lies up to 100 m from the ellipsoid.""",
    (
        Option("INPUT", "file", "Survey file", required=True, alias="path"),
        *shared.survey_reading(),
        GEOID,
        shared.output("Points", "points", "point", "points"),
    ),
)

DOWNLOAD = Algorithm(
    "download",
    "download",
    "Download what scenes need",
    "data",
    """Gets Sentinel-1's orbits, weather, ionosphere maps, polar motion, geoid grids and the
    Copernicus DEM for these scenes. Later runs with DOWNLOAD find them, also with no network.

    None of that needs an account. With one, the weather is ERA5 and not VMF3, and Sentinel-1
    scenes get ETAD. The services learn the area and the dates.

    The result has a record for each file, and one for each that could not be had.""",
    (
        *shared.scenes(),
        *shared.points(required=False, hint="With these, the DEM is got only where they are."),
        replace(GEOID, in_toolbox=False),
        Option("KINDS", "text", "What to get", help=f"Any of {','.join(KINDS)}. By default all."),
        shared.output("Downloads", "downloads"),
    ),
)
