"""The files of a Capella product, and its scene."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial

import numpy as np

from ....base.arrays import Floats
from ....geodesy.ellipsoid import to_geodetic
from ....geometry.grid import PixelGrid
from ....geometry.transposed import TransposedGrid
from ....io.entry import Entry
from ...pixels.tiff import open_tiff
from ...radiometry import ConstantGain
from ...scene import Scene, TiePoints
from ..annotation.fields import Fields, parse_json, read_json
from ..annotation.tiff_tags import TIFF_SUFFIXES, first_beside, read_tags
from ..common import image_size, look_side, map_projected, rough_orbit
from ..seam import Image
from ..sicd.grid import sampled_vectors
from .grids import polar_grid, zero_doppler_grid

TITLE = "Capella SLC"
OWNS_FOLDER = False

_JSON_SUFFIX = "_extended.json"
_NAME = re.compile(
    r"(.*CAPELLA_.*_(?:SLC|GEO|GEC)_.*?)(?<!_preview)(?<!_thumb)(?:\.tiff?|_extended\.json)",
    re.IGNORECASE,
)
_CENTRE_TOLERANCE_M = 0.05
_CONTROL_POINT_TOLERANCE = 0.02  # of the rows


def is_main_file(file: Entry) -> bool:
    return bool(_NAME.fullmatch(file.name))


def images(main_file: Entry) -> list[Image]:
    name = _NAME.sub(r"\1", main_file.name)
    if main_file.name.lower().endswith(TIFF_SUFFIXES):
        tiff: Entry | None = main_file
        root = _annotation_of_tiff(main_file, name)
    else:
        tiff, root = first_beside(main_file, name, TIFF_SUFFIXES), read_json(main_file)
    geometry = root.part("collect", "image", "image_geometry").text("type")
    if geometry in ("geotransform", "surface"):
        raise map_projected(main_file, f"Capella {root.text('product_type')[:20]}", "SLC or SICD")
    radar = root.part("collect", "radar")
    pol = "".join(radar.text(f"{way}_polarization")[:1] for way in ("transmit", "receive"))
    read = partial(_scene, main_file, root, name, pol, tiff)
    return [Image(name, "", pol, read)]


def _annotation_of_tiff(tiff: Entry, name: str) -> Fields:
    description = read_tags(tiff).texts.get("TIFFTAG_IMAGEDESCRIPTION", "")
    if description.lstrip().startswith("{"):
        return parse_json(description, tiff)
    if beside := first_beside(tiff, name, (_JSON_SUFFIX,)):
        return read_json(beside)
    raise tiff.error(f"has lost Capella's annotation. Put {name}{_JSON_SUFFIX} beside it.")


def _scene(main_file: Entry, root: Fields, name: str, pol: str, tiff: Entry | None) -> Scene:
    collect = root.part("collect")
    image, radar, state = (collect.part(part) for part in ("image", "radar", "state"))
    if (frame := state.part("coordinate_system").text("type")) != "ecef":
        raise collect.file.error(f"its orbit is in the frame {frame[:20]!r}, not Earth-fixed.")
    rows, cols = image_size(collect.file, image.number("rows"), image.number("columns"))
    geometry, vectors = image.part("image_geometry"), state.state_vectors("state_vectors")
    grid: PixelGrid
    if (kind := geometry.text("type")) == "slant_plane":
        grid = zero_doppler_grid(geometry, rows, cols)
        vectors = replace(vectors, velocities_rule=True)
    elif kind == "pfa":
        polar = polar_grid(geometry, rows, cols, vectors)
        grid, vectors = TransposedGrid(polar), sampled_vectors(polar, vectors.source)
    else:
        raise collect.file.error(f"has a grid of type {kind[:20]!r}, not slant_plane or pfa.")
    lon, lat, h = to_geodetic(image.part("center_pixel").numbers("target_position", 1, 3))
    row, col = np.array([[rows // 2], [cols // 2]], float)
    is_real_time = state.optional("source") == "real_time"
    # Capella's processor takes the steering ramp out, so there is no carrier.
    scene = Scene(
        name=name,
        path=main_file.path,
        mission=collect.text("platform").capitalize(),
        mode=f"{collect.text('mode').replace('_', ' ').capitalize()} SLC",
        processor=root.optional("software_version"),
        swath="",
        pol=pol,
        frequency_hz=radar.number("center_frequency"),
        look=look_side(collect.file, radar.text("pointing")),
        grid=grid,
        vectors=vectors,
        height_m=float(h[0]),
        pixels=open_tiff(tiff, (rows, cols)) if tiff else None,
        radiometry=_radiometry(image),
        tie_points=TiePoints(row, col, lon, lat, h, _CENTRE_TOLERANCE_M, "its centre pixel"),
        orbit_cautions=(
            rough_orbit("the real-time one", "Ask Capella for the product with the precise orbit."),
        )
        * is_real_time,
    )
    if tiff is None:
        return scene
    return replace(scene, cautions=_row_order_cautions(scene, read_tags(tiff).control_points))


def _radiometry(image: Fields) -> ConstantGain | None:
    if image.optional("radiometry") != "beta_nought" or image.optional("calibration") == "none":
        return None
    return ConstantGain(image.number("scale_factor") ** 2)


def _row_order_cautions(scene: Scene, control_points: Floats) -> tuple[str, ...]:
    """The centre pixel cannot tell which way the rows run, and the GeoTIFF's control points can."""
    row, _, lon, lat, _ = control_points.T
    miss = np.nan_to_num(np.abs(scene.to_radar(lon, lat, scene.height_m)[0] - row)).max(initial=0)
    if miss <= _CONTROL_POINT_TOLERANCE * scene.grid.rows + 1:
        return ()
    return (
        f"its GeoTIFF's control points lie up to {miss:.0f} rows from where its annotation puts "
        "them, so its pixels may be misplaced. Use its SICD.",
    )
