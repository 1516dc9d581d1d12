"""Images on the map."""

from __future__ import annotations

from ...base.options import Option, choice
from ...corrections.registry import CORRECTION_OPTIONS
from . import shared
from .algorithm import Algorithm

CHIPS = Algorithm(
    "chips",
    "chips",
    "Geocoded chips",
    "geolocation",
    """Puts the image around each point on the map: one GeoTIFF of amplitude for each point and
    scene, and one mosaic of them for each scene, which is loaded and stretched in dB.

    A chip is flat at its point's height, in the points' own frame and epoch, with the
    corrections in. So the target of a perfect point lies at the chip's exact centre, under the
    point. Anything higher or lower than the point is displaced in range.""",
    (
        *shared.scenes(),
        *shared.points(),
        Option("SIZE_M", "number", "Side of a chip (m)", 65.0, minimum=0),
        Option("PIXEL_M", "number", "Pixel size (m)", 1.0, minimum=0),
        choice("RESAMPLING", "Resampling", ("sinc", "bilinear", "nearest"), advanced=True),
        *CORRECTION_OPTIONS,
        shared.output_folder("Chips", "amplitude"),
    ),
    takes_executor=True,
)

GEOCODE = Algorithm(
    "geocode",
    "geocode",
    "Geocode scenes",
    "terrain",
    """Puts each scene on the map, on a DEM or at a constant height, with every correction in
    the geometry. The result is a cloud-optimised GeoTIFF whose first band is the image: its
    amplitude as in the product, or beta0 or sigma0 as a ratio of powers, not in dB.

    By default the map is in the scene's UTM zone, covers the scene where the DEM does, and has
    pixels about as large as the image's. Where they are larger, power is averaged.

    Bilinear and nearest work on detected power. Sinc interpolates complex pixels before
    detection: it is slower, and it is the one that keeps a point target's shape and place.

    The mask, the local incidence and the look-up become further bands, in that order.""",
    (
        *shared.scenes(),
        *shared.terrain(or_height=True),
        Option("CRS", "crs", "CRS of the map"),
        shared.epoch(advanced=True),
        Option("EXTENT", "extent", "Extent"),
        Option("PIXEL_M", "number", "Pixel size (m)", minimum=0),
        choice("RESAMPLING", "Resampling", ("bilinear", "nearest", "sinc")),
        choice(
            "RADIOMETRY",
            "Radiometry",
            ("amplitude", "beta0", "sigma0"),
            help="beta0 and sigma0 need a calibrated scene. sigma0 is for level ground.",
        ),
        Option(
            "MASK",
            "switch",
            "Add a layover and shadow mask",
            False,
            "0 is neither, 1 layover, 2 shadow and 3 both.",
        ),
        Option("INCIDENCE", "switch", "Add the local incidence", False),
        Option("LOOKUP", "switch", "Add the image's row and column", False),
        Option("AVERAGE", "switch", "Average power where pixels are coarser", True, advanced=True),
        shared.RESUME,
        *CORRECTION_OPTIONS,
        shared.output_folder("Geocoded scenes", "amplitude"),
    ),
    takes_executor=True,
)
