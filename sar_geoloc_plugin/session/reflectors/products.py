"""Background jobs that give the stored scenes other polarisations, and orbit files."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from ....core.base.errors import GeolocError
from ....core.base.monitor import Monitor
from ....core.base.table import Table, texts
from ....core.base.wording import listing
from ....core.products.catalogue import scenes_table
from ....core.products.discovery import Product, discover
from ....core.products.opening import Listed, list_scenes, read_scene
from ....core.products.orbit_files import OrbitFiles, takes_orbit_files
from ....core.products.scene import Scene
from ....core.survey.stored_tables import read_table
from ...resources import tr
from ..store import SCENES, Store


def _channels(scene: Scene) -> list[tuple[Product, Listed]]:
    """The images of a scene's swath in its product."""
    with suppress(GeolocError):
        for product in discover(scene.path, Monitor()).products:
            images = list_scenes(product)
            own = [x for x in images if x.name == scene.name] or images[:1] * (len(images) == 1)
            if own:
                return [(product, x) for x in images if x.swath == own[0].swath]
    return []


def polarisations(scenes: Sequence[Scene], monitor: Monitor) -> list[str]:
    """Those that the scenes' products hold."""
    found = {image.pol for scene in monitor.track(scenes) for _, image in _channels(scene)}
    return sorted((found | {scene.pol for scene in scenes}) - {""})


def add_polarisation(
    store: Store, scenes: Sequence[Scene], pol: str, monitor: Monitor
) -> list[str]:
    """Each new scene takes the orbit file of its fellow. Gives warnings."""
    stored = set(read_table(f"{store.path}|layername={SCENES}")["scene"])
    new, warnings = {}, []
    for scene in monitor.track(scenes):
        for product, image in _channels(scene):
            if image.pol == pol and image.name not in stored:
                try:
                    found = read_scene(product, image.name)
                    orbit = OrbitFiles(scene.orbit_path) if scene.orbit_path else None
                    new[image.name] = orbit.applied_to(found) if orbit else found
                except GeolocError as error:
                    warnings.append(str(error))
    if new:
        store.add_scenes(scenes_table([*new.values()], store.path.parent), monitor)
    return [*warnings, *monitor.warnings]


def set_orbits(
    store: Store, scenes: Sequence[Scene], path: str | None, monitor: Monitor
) -> tuple[str, bool]:
    """With no path, the products' own. Gives a message, and whether it is a warning."""
    if path is None:
        names = read_table(f"{store.path}|layername={SCENES}")["scene"]
        store.set_shifts(Table({"scene": names, "orbit_path": texts(None, len(names))}))
        return "", False
    files, found, faults = OrbitFiles(path), {}, {}
    for scene in monitor.track([x for x in scenes if takes_orbit_files(x)]):
        try:
            found[scene.name] = files.applied_to(scene).orbit_path
        except GeolocError as error:
            faults[scene.name] = error
    if not found:
        raise next(iter(faults.values()), GeolocError(tr("Orbit files serve Sentinel-1 only.")))
    store.set_shifts(Table({"scene": texts(found), "orbit_path": texts(found.values())}))
    if faults:
        return tr("No orbit file there serves {}, whose orbits stay.").format(listing(faults)), True
    return tr("Scenes that now have an orbit file: {}.").format(len(found)), False
