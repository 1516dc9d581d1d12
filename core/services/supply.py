"""What `DOWNLOAD` does for scenes: get what is not given, or say what is used instead."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from ..base.errors import GeolocError
from ..base.monitor import Monitor
from ..base.table import Table, texts
from ..corrections.chain import Corrections
from ..corrections.etad.folder import find_etad, takes_etad
from ..corrections.ionosphere.correction import is_airborne
from ..corrections.settings import CorrectionSettings
from ..geodesy.heights import GEOID_FILES, MissingGeoid, geoid_grid
from ..io.web.accounts import DATA_SPACE, account_for
from ..products.opening import report_faults
from ..products.orbit_files import OrbitFiles, takes_orbit_files
from ..products.scene import Scene
from . import data_space, ionosphere, orbits
from .climate_data_store import ERA5
from .downloader import GIVEN, MISSING, Downloader, Service
from .folder import KINDS
from .geoids import with_geoid
from .polar_motion import ways_to_polar_motion
from .vmf3 import VMF3, get_grids
from .weather import WeatherNeed, get_weather

Changes = dict[str, Any]
"""To the settings, for one scene."""


class SuppliedCorrections(Corrections):
    """The user's settings, with downloaded files for the scenes that theirs do not serve."""

    def __init__(self, settings: CorrectionSettings, changes: Mapping[str, Changes]) -> None:
        super().__init__(settings)
        own = {name: settings.changed(**each) for name, each in changes.items()}
        shared = {each: Corrections(each) for each in own.values()}
        self._by_scene = {name: shared[each] for name, each in own.items()}
        self._given = Corrections(settings)

    def __reduce__(self) -> tuple[Any, ...]:
        state = {"_by_scene": self._by_scene, "_given": self._given}
        return SuppliedCorrections, (self.settings, {}), state

    def for_scene(self, scene: Scene) -> Corrections:
        return self._by_scene.get(scene.name, self._given)


def opened_with_downloads(
    open_scenes: Callable[[Monitor], list[Scene]],
    downloader: Downloader | None,
    orbit_files: str | None,
    monitor: Monitor,
) -> list[Scene]:
    """On their best orbits, and with no word of the orbits that those replace."""
    quiet = Monitor(on_progress=monitor.show_progress, is_cancelled=monitor.is_cancelled)
    opened = open_scenes(quiet)
    scenes = with_best_orbits(downloader, opened, orbit_files) if downloader else opened
    lapsed = {text for scene in opened for text in scene.warnings}
    for message in quiet.messages:
        if message.text not in lapsed:
            monitor.say(message)
    report_faults(scenes, [], monitor)
    return scenes


def with_best_orbits(
    downloader: Downloader, scenes: Sequence[Scene], given: str | None = None
) -> list[Scene]:
    """`given` are the user's orbit files, which win where they cover a scene."""
    files = OrbitFiles(given) if given else None
    return [_with_best_orbit(downloader, scene, files) for scene in downloader.each(scenes)]


def _with_best_orbit(downloader: Downloader, scene: Scene, given: OrbitFiles | None) -> Scene:
    if not takes_orbit_files(scene):
        return scene
    if given and not scene.orbit_path:
        try:
            scene = given.applied_to(scene)
        except GeolocError as error:
            downloader.monitor.info(f"An orbit is downloaded, because {error}")
    if scene.orbit_path and not _is_downloaded(scene.orbit_path):
        downloader.note("orbits", scene.name, GIVEN, scene.orbit_path)
        return scene
    if scene.mission == "S1":
        found, problem = None, "Its files do not say which Sentinel-1 satellite took it."
        downloader.note("orbits", scene.name, MISSING, problem)
    else:
        ways = orbits.ways_to_orbit(downloader, scene)
        found, problem = downloader.first_of("orbits", scene.name, ways)
    if found is None:
        downloader.monitor.warn(
            f"{scene.name} keeps its own orbit, as none was downloaded. {problem}"
        )
    elif orbits.RESTITUTED in Path(found.orbit_path).name:
        downloader.monitor.warn(
            f"{scene.name} has a restituted orbit, good to about 10 cm. A run with `DOWNLOAD` "
            f"takes the precise one once it is there, 20 days after the pass. {problem}"
        )
    return found or scene


def _is_downloaded(path: str) -> bool:
    return re.split(r"[\\/]", path)[-2:-1] == [orbits.BUCKET.folder.name]


def without_lost_orbits(scenes: Table) -> Table:
    """For a layer whose downloaded orbits were cleared, or lie on another computer."""
    if "orbit_path" not in scenes:
        return scenes
    paths = scenes.values("orbit_path")
    kept = ("" if x and _is_downloaded(str(x)) and not Path(x).is_file() else x for x in paths)
    return scenes.with_columns({"orbit_path": texts(kept)})


def supplied_corrections(
    downloader: Downloader,
    settings: CorrectionSettings,
    scenes: Sequence[Scene],
    kinds: Collection[str] = KINDS,
    prefer_vmf3_mapping: bool = False,
) -> Corrections:
    changes: dict[str, Changes] = {scene.name: {} for scene in scenes}
    supply = _Supply(downloader, settings, changes, prefer_vmf3_mapping)
    steps = {
        "etad": supply.etad,
        "troposphere": supply.troposphere,
        "ionosphere": supply.ionosphere,
        "eop": supply.polar_motion,
    }
    for kind in downloader.each([kind for kind in steps if kind in kinds]):
        steps[kind](scenes if kind in ("etad", "eop") else supply.without_etad(scenes))
    return SuppliedCorrections(settings, changes)


class _Supply:
    def __init__(
        self,
        downloader: Downloader,
        settings: CorrectionSettings,
        changes: dict[str, Changes],
        prefer_vmf3_mapping: bool,
    ) -> None:
        self.downloader, self.settings, self.changes = downloader, settings, changes
        self.prefer_vmf3_mapping = prefer_vmf3_mapping
        self.given = Corrections(settings.changed(etad=None))
        self.with_etad: set[str] = set()

    def without_etad(self, scenes: Sequence[Scene]) -> list[Scene]:
        return [scene for scene in scenes if scene.name not in self.with_etad]

    def _lacking(
        self,
        kind: str,
        effect: str,
        path: str | None,
        scenes: Sequence[Scene],
        given: Corrections | None = None,
    ) -> list[Scene]:
        """The scenes that the user's files, at `path`, do not serve."""
        lacking = []
        for scene in scenes:
            self.downloader.monitor.check()
            try:
                if path and not (given or self.given).effect(effect).plan(scene).missing:
                    self.downloader.note(kind, scene.name, GIVEN, path)
                    continue
            except GeolocError as error:
                self.downloader.monitor.warn(f"Downloads stand in for your files. {error}")
            lacking.append(scene)
        return lacking

    def etad(self, scenes: Sequence[Scene]) -> None:
        """ETAD would replace the user's own atmosphere, so it is got only if they give none."""
        settings, downloader = self.settings, self.downloader
        own = settings.weather, settings.ionex, settings.loading, settings.vtec is not None
        is_wanted = not any(own) and settings.troposphere == "auto"
        account = account_for(DATA_SPACE)
        login = data_space.Login(account, downloader.client) if account else None
        for scene in downloader.each([scene for scene in scenes if takes_etad(scene)]):
            if settings.etad and self._has_etad(settings.etad, scene):
                downloader.note("etad", scene.name, GIVEN, settings.etad)
                self.with_etad.add(scene.name)
                continue
            path = None
            if is_wanted and (login or data_space.kept_etad(scene)):
                way = partial(data_space.get_etad, downloader, login, scene)
                path, problem = downloader.first_of("etad", scene.name, [way])
                if path is None:
                    downloader.monitor.warn(
                        f"{scene.name} has our own corrections, and no ETAD. {problem}"
                    )
            self.changes[scene.name]["etad"] = path
            self.with_etad |= {scene.name} if path else set()

    def _has_etad(self, path: str, scene: Scene) -> bool:
        try:
            return bool(find_etad(path, scene))
        except GeolocError as error:
            self.downloader.monitor.warn(f"Downloads stand in for your files. {error}")
            return False

    def troposphere(self, scenes: Sequence[Scene]) -> None:
        settings = self.settings
        if settings.troposphere in ("none", "product"):
            return
        if settings.troposphere != "standard":
            self._weather(scenes)
        if settings.mapping != "secant" or self.prefer_vmf3_mapping:
            self._mapping(scenes)

    def _weather(self, scenes: Sequence[Scene]) -> None:
        settings, downloader = self.settings, self.downloader
        unmapped = Corrections(settings.changed(mapping="secant", etad=None))
        lacking = self._lacking("troposphere", "tropo", settings.weather, scenes, unmapped)
        found = get_weather(downloader, [WeatherNeed.of(scene) for scene in lacking])
        without_geoid = set()
        for scene, (service, problem) in zip(lacking, found, strict=True):
            self.changes[scene.name] |= self._weather_changes(scene, service, problem)
            without_geoid |= set() if service == ERA5 else {scene.name}
        if names := {scene.name for scene in scenes} - without_geoid:
            geoid = weather_geoid(downloader, settings.geoid)
            for name in names:
                self.changes[name]["geoid"] = geoid

    def _weather_changes(self, scene: Scene, service: Service | None, problem: str) -> Changes:
        settings, warn = self.settings, self.downloader.monitor.warn
        if service is None:
            warn(
                f"{scene.name} has the standard atmosphere, as no weather was downloaded. {problem}"
            )
            return {"weather": None, "troposphere": "standard", "mapping": "secant"}
        changes: Changes = {"weather": service.folder}
        if service == VMF3:
            if problem or settings.troposphere == "ray tracing":
                why = problem or "ERA5 needs an account with the Climate Data Store."
                warn(f"{scene.name} has VMF3's delays, and no ERA5. {why}")
            changes["troposphere"] = "auto"
        if settings.mapping == "VMF1":
            warn("VMF1 grids are not downloaded, so downloaded weather is mapped by VMF3.")
            changes["mapping"] = "VMF3"
        return changes

    def _mapping(self, scenes: Sequence[Scene]) -> None:
        """The dock prefers VMF3 only where its grids are there anyway."""
        for scene in scenes:
            own = self.changes[scene.name]
            if own.get("weather") == VMF3.folder:
                own["mapping"] = "VMF3"
            elif self.settings.changed(**own).mapping == "VMF3" and not self._is_mapped(scene):
                way = partial(get_grids, self.downloader, scene.start_time, scene.end_time)
                folder, problem = self.downloader.first_of("troposphere", scene.name, [way])
                own |= {"mapping_grids": folder} if folder else {"mapping": "secant"}
                if not folder:
                    self.downloader.monitor.warn(f"{scene.name} is mapped by the secant. {problem}")

    def _is_mapped(self, scene: Scene) -> bool:
        own = self.changes[scene.name]
        corrections = Corrections(self.settings.changed(**own)) if "weather" in own else self.given
        with suppress(GeolocError):
            return not corrections.effect("tropo").plan(scene).missing
        return False

    def ionosphere(self, scenes: Sequence[Scene]) -> None:
        settings = self.settings
        if settings.vtec is not None and not settings.ionex:
            return
        from_space = [
            scene
            for scene in scenes
            if not is_airborne(scene)
            and (settings.ionex or not self.given.effect("iono").model(scene))
        ]
        lacking = self._lacking("ionosphere", "iono", settings.ionex, from_space)
        for scene in self.downloader.each(lacking):
            days = sorted(
                {time.astype("datetime64[D]") for time in (scene.start_time, scene.end_time)}
            )
            ways = ionosphere.ways_to_maps(self.downloader, days)
            service, problem = self.downloader.first_of("ionosphere", scene.name, ways)
            self.changes[scene.name]["ionex"] = service and service.folder
            instead = {
                None: "no ionosphere map, as none was downloaded.",
                ionosphere.CODE_RAPID: "a rapid ionosphere map. A later run takes the final one.",
                ionosphere.JPL: "JPL's ionosphere map, which holds about 2 TECU more than CODE's.",
            }
            if service in instead:
                self.downloader.monitor.warn(f"{scene.name} has {instead[service]} {problem}")

    def polar_motion(self, scenes: Sequence[Scene]) -> None:
        if not self.settings.tides:
            return
        if not (lacking := self._lacking("eop", "pole", self.settings.eop, scenes)):
            return
        ways = ways_to_polar_motion(self.downloader, max(scene.end_time for scene in lacking))
        path, problem = self.downloader.first_of("eop", None, ways)
        if path is None:
            self.downloader.monitor.warn(
                f"The pole tide, of up to 2 cm, is not corrected. {problem}"
            )
        for scene in lacking:
            self.changes[scene.name]["eop"] = path


def weather_geoid(downloader: Downloader, given: str | None) -> str | None:
    """Where a geoid for weather models is. Either will do; without one, the reader warns."""
    for model in GEOID_FILES:
        with suppress(MissingGeoid):
            geoid_grid(model, given)
            return given

    def holding_egm96(grids: str | None) -> str | None:
        geoid_grid("EGM96", grids)
        return grids

    try:
        return with_geoid(downloader, holding_egm96, given)
    except MissingGeoid:
        return given
