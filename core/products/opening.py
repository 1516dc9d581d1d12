"""From whatever the user picked to checked Scenes."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

from ..base.errors import GeolocError
from ..base.monitor import Monitor
from ..io.files import PathLike
from ..io.stamps import FileCache
from .checks import checked, damage_reported
from .discovery import Product, discover
from .distant import at_addresses, opened_each
from .formats.seam import Image
from .orbit_files import OrbitFiles, takes_orbit_files
from .pixels.remote import with_versions_held
from .scene import Scene

_PREFERRED = ("HH", "VV", "RH", "RV", "HV", "VH")

# A list of images may hold its parsed XML, so few are kept; a Scene is small.
_images: FileCache[list[Image]] = FileCache(8)
_listings: FileCache[list[Listed]] = FileCache(4096)
_scenes: FileCache[Scene] = FileCache(4096)


class Listed(NamedTuple):
    """An Image without the means to read it."""

    name: str
    swath: str
    pol: str
    files: tuple[object, ...]
    is_default: bool


def open_scenes(
    path: PathLike,
    polarisation: str | None = None,
    orbits: PathLike | None = None,
    monitor: Monitor | None = None,
) -> list[Scene]:
    """The scenes of a product, from any of its files, its folder, or a zip or tar that holds it.

    `polarisation` is one (`VH`), several (`HH,HV`) or `all`; `B` or `B_HH` is NISAR's frequency B.
    The default is one for each swath, co-polarised if there is one. `orbits` is a Sentinel-1 orbit
    file, or a folder of them. Raises GeolocError for the first product that cannot be read.
    """

    def fail(fault: GeolocError) -> None:
        raise fault

    monitor = monitor or Monitor()
    scenes = _open_all([path], polarisation, orbits, monitor, fail)
    report_faults(scenes, [], monitor)
    return scenes


def find_scenes(
    paths: Iterable[PathLike],
    polarisation: str | None = None,
    orbits: PathLike | None = None,
    monitor: Monitor | None = None,
) -> list[Scene]:
    """`open_scenes` for many files and searched folders. It warns of a bad product and goes on."""
    monitor = monitor or Monitor()
    faults: list[GeolocError] = []
    scenes = _open_all(list(paths), polarisation, orbits, monitor, faults.append)
    report_faults(scenes, faults, monitor)
    return scenes


def report_faults(scenes: Sequence[Scene], faults: Sequence[GeolocError], monitor: Monitor) -> None:
    """Warn of what was skipped and of what each scene cautions; raise if no scene is left."""
    if not scenes and len(faults) <= 1:
        raise faults[0] if faults else GeolocError("No product was given. Set `INPUT` or `FOLDER`.")
    for fault in faults:
        monitor.warn(f"Skipped {fault}")
    if not scenes:
        raise GeolocError(f"None of {len(faults)} scenes could be opened. The first: {faults[0]}")
    for scene in scenes:
        for warning in scene.warnings:
            monitor.warn(warning)


def list_scenes(product: Product) -> list[Listed]:
    def make() -> list[Listed]:
        return [Listed(i.name, i.swath, i.pol, i.files, i.is_default) for i in _images_of(product)]

    return _listings.get(product.main_file, make)


def read_scene(product: Product, name: str) -> Scene:
    """One image of a product, checked. It is read again only when one of its files changes."""

    def make() -> Scene:
        with damage_reported(str(product.main_file)):
            image = next(i for i in _images_of(product) if i.name == name)
            return checked(with_versions_held(image.read()))

    return _scenes.get((product.main_file, name), make)


def same_image(one: Scene, other: Scene) -> bool:
    """Whether two scenes are copies of one image, such as a zip and its unpacked folder."""

    def identity(scene: Scene) -> tuple[object, ...]:
        grid = scene.grid
        place = scene.centre.range_m, scene.centre.rg_spacing_m
        return scene.mission, scene.mode, scene.pol, grid.epoch, grid.rows, grid.cols, place

    return identity(one) == identity(other)


def _images_of(product: Product) -> list[Image]:
    def make() -> list[Image]:
        with damage_reported(str(product.main_file)):
            if found := product.format.images(product.main_file):
                return found
        raise product.main_file.error("the product holds no image, or none with its annotation.")

    return _images.get(product.main_file, make)


def _open_all(
    paths: Sequence[PathLike],
    polarisation: str | None,
    orbits: PathLike | None,
    monitor: Monitor,
    on_fault: Callable[[GeolocError], None],
) -> list[Scene]:
    orbit_files = OrbitFiles(orbits) if orbits else None
    scenes: dict[str, Scene] = {}
    with at_addresses(paths, monitor):
        products: list[Product] = []
        for found in opened_each(discover, paths, paths, monitor.part(0, 0)):
            for fault in [found] if isinstance(found, GeolocError) else found.faults:
                on_fault(fault)
            products += [] if isinstance(found, GeolocError) else found.products
        places = [product.main_file.path for product in products]
        for read in opened_each(partial(_read_chosen, polarisation), products, places, monitor):
            for scene in [read] if isinstance(read, GeolocError) else read:
                try:
                    if isinstance(scene, GeolocError):
                        raise scene
                    _add(scenes, _on_orbit(scene, orbit_files, monitor), monitor)
                except GeolocError as fault:
                    on_fault(fault)
    return list(scenes.values())


def _read_chosen(
    polarisation: str | None, product: Product, monitor: Monitor
) -> list[Scene | GeolocError]:
    def read(image: Listed, _: Monitor) -> Scene:
        return read_scene(product, image.name)

    return opened_each(read, chosen_images(product, polarisation), (), monitor)


def _on_orbit(scene: Scene, orbit_files: OrbitFiles | None, monitor: Monitor) -> Scene:
    if orbit_files is None:
        return scene
    if takes_orbit_files(scene):
        return orbit_files.applied_to(scene)
    monitor.info(f"`ORBITS` serves Sentinel-1 only: {scene.mission} scenes keep their own orbits.")
    return scene


def _add(scenes: dict[str, Scene], scene: Scene, monitor: Monitor) -> None:
    kept = scenes.setdefault(scene.name, scene)
    if kept is scene:
        return
    if not same_image(kept, scene):
        raise GeolocError(
            f"{scene.path}: its scene is named {scene.name}, as is a different one in {kept.path}. "
            "Picks and results know a scene by its name, so rename one of the files."
        )
    if scene.pixels and not kept.pixels:
        scenes[scene.name] = scene
    if kept.path != scene.path:
        monitor.info(f"{scene.name} was found twice; {scenes[scene.name].path} is used.")


def chosen_images(product: Product, polarisation: str | None) -> list[Listed]:
    images = list_scenes(product)
    wanted = set(re.findall(r"\w+", (polarisation or "").upper())) - {"AUTO"}
    picked = [image for image in images if product.picked in image.files]
    if picked and not wanted:
        return picked
    if picked:
        images = [image for image in images if image.swath == picked[0].swath]
    if "ALL" in wanted:
        return images
    swaths = wanted & {image.swath for image in images}
    offered = [i for i in images if (i.swath in swaths if swaths else i.is_default)]
    if not (pols := wanted - swaths):
        by_swath: dict[str, list[Listed]] = {}
        for image in offered:
            by_swath.setdefault(image.swath, []).append(image)
        return [min(group, key=_preference) for group in by_swath.values()]
    chosen = [
        image
        for image in images
        if f"{image.swath}_{image.pol}" in pols or (image in offered and image.pol in {*pols, ""})
    ]
    if not chosen:
        held = ", ".join(sorted({image.pol for image in offered}))
        if offered_swaths := sorted({image.swath for image in offered} - {""}):
            held += f" in {', '.join(offered_swaths)}"
        raise product.main_file.error(
            f"has no {polarisation} image, only {held}. Change `POLARISATION`."
        )
    return chosen


def _preference(image: Listed) -> int:
    return _PREFERRED.index(image.pol) if image.pol in _PREFERRED else len(_PREFERRED)
