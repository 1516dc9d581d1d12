"""The one list of corrections and their parameters. Dialogs read it, so it imports no numpy."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from ..base.options import Option, choice

if TYPE_CHECKING:
    from .seam import Correction

TROPOSPHERES = ("auto", "none", "standard", "product", "zenith mapping", "ray tracing")
MAPPINGS = ("secant", "VMF1", "VMF3")
# The plates of the ITRF2020 and ITRF2014 motion models.
PLATES = (
    *("AMUR", "ANTA", "ARAB", "AUST", "CARB", "EURA", "INDI"),
    *("NAZC", "NOAM", "NUBI", "PCFC", "SOAM", "SOMA"),
)

GEOID = Option(
    "GEOID",
    "folder",
    "Geoid grids",
    help="For when PROJ has none. Each is known by its name: egm96, egm2008, or PROJ's own.",
    advanced=True,
)

DOWNLOAD = Option(
    "DOWNLOAD",
    "switch",
    "Download what is needed and not given",
    False,
    "Orbits, weather, ionosphere, polar motion, geoid, DEM. Services learn the area and dates.",
)


class Listed(NamedTuple):
    where: str
    """The correction's module in this package, and its class."""
    options: tuple[Option, ...] = ()

    def load(self) -> type[Correction]:
        module, _, name = self.where.rpartition(".")
        # Not importlib: QGIS forgets a plugin's modules on a reload only if it saw them imported.
        found: type[Correction] = getattr(__import__(module, globals(), None, [name], 1), name)
        return found


# In the order of their fields, and of their parameters in dialogs.
CORRECTIONS = (
    Listed(
        "etad.terms.TroposphereOrEtad",
        (
            choice(
                "TROPOSPHERE",
                "Troposphere",
                TROPOSPHERES,
                help="auto takes the best that the weather files allow, else a standard one.",
            ),
            Option(
                "WEATHER",
                "folder",
                "Weather files",
                help="ERA5, WRF, GACOS, SINEX_TRO, VMF1 or VMF3. Each scene takes its own date's.",
            ),
            choice("MAPPING", "Mapping function", MAPPINGS, advanced=True),
        ),
    ),
    Listed(
        "etad.terms.IonosphereOrEtad",
        (
            Option("IONEX", "folder", "Ionosphere maps", help="IONEX files, packed or not."),
            Option(
                "VTEC",
                "number",
                "Constant VTEC (TECU)",
                help="Instead of ionosphere maps.",
                minimum=0,
                advanced=True,
            ),
            Option(
                "TEC_FRACTION",
                "number",
                "Share of the TEC below the satellite",
                1.0,
                minimum=0,
                maximum=1,
                advanced=True,
            ),
        ),
    ),
    Listed(
        "frame.Frame",
        (
            Option(
                "FRAME",
                "switch",
                "Carry the survey's frame and epoch to the pass",
                True,
                advanced=True,
            ),
            Option(
                "CHECK_VALIDITY",
                "switch",
                "Use a survey only while it is valid",
                True,
                advanced=True,
            ),
            choice(
                "PLATE",
                "Tectonic plate",
                ("none", *PLATES),
                help="For points with no velocity or plate of their own.",
                advanced=True,
            ),
        ),
    ),
    Listed(
        "etad.terms.SolidTideOrEtad",
        (Option("TIDES", "switch", "Solid Earth tides", True, advanced=True),),
    ),
    Listed(
        "etad.terms.OceanLoadingOrEtad",
        (Option("LOADING", "file", "Ocean loading (BLQ file)", advanced=True),),
    ),
    Listed(
        "tides.pole.PoleTide",
        (
            Option(
                "EOP",
                "file",
                "Polar motion (IERS file)",
                help="finals2000A.all, for the pole tide.",
                advanced=True,
            ),
        ),
    ),
    Listed(
        "etad.terms.TimingOrEtad",
        (
            Option("TIMING", "switch", "Sensor timing", True, advanced=True),
            Option(
                "ETAD",
                "folder",
                "Sentinel-1 ETAD",
                help="Products, zipped or not. They replace our atmosphere, tides and timing.",
                advanced=True,
            ),
        ),
    ),
    Listed("transponder.TransponderDelay"),
    Listed("scene_shift.SceneShift"),
)

CORRECTION_OPTIONS = (DOWNLOAD, *(option for each in CORRECTIONS for option in each.options), GEOID)
