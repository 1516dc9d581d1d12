"""The files of the manual's three walks, for their tests and their pictures."""

import shutil

import numpy as np
from scipy import ndimage

from sar_geoloc import core
from sar_geoloc.core import Monitor, Points, open_scenes
from sar_geoloc.core.base.projection import transform_xy
from sar_geoloc.core.demo.campaign import simulate_campaign
from sar_geoloc.core.rasters.dem import Dem
from support import catalogues
from support.examples import lay_out
from support.rasters import read_raster
from support.watched_site import WatchedSite

UTM = "EPSG:32611"
OFFSET_M = np.array([8.5, -5.9])
"""East and north, from where the image puts the ground to the survey."""
BLUNDER, BLUNDER_M = 6, np.array([-14.0, 11.0])
PASSES = 4


def plant_survey(folder, data):
    """Ten places on the DEM. Gives where the image shows them, and the unshifted map."""
    nisar, quiet = data / "nisar", Monitor()
    (scene,) = open_scenes(nisar / "SanAnd_138.h5", monitor=quiet)
    terrain = {"dem": nisar / "SanAnd_dem.tif", "heights": "ellipsoid"}
    (path,) = core.geocode(scene, folder / "before", lookup=True, monitor=quiet, **terrain)
    before = read_raster(path)
    clear = np.argwhere(ndimage.binary_erosion(np.isfinite(before.values[0]), iterations=12))
    chosen = clear[np.random.default_rng(3).choice(len(clear), 10, replace=False)]
    true = np.column_stack(before.xy(*chosen.T))
    lon, lat = transform_xy(UTM, "EPSG:4326", *true.T)
    h = Dem.open(terrain["dem"], "ellipsoid").height_m(lon, lat)
    surveyed = true + OFFSET_M
    surveyed[BLUNDER] += BLUNDER_M
    rows = zip(*transform_xy(UTM, "EPSG:4326", *surveyed.T), h, strict=True)
    lines = [
        f"GCP-{n + 101},{x:.9f},{y:.9f},{z:.3f},road corner" for n, (x, y, z) in enumerate(rows)
    ]
    (survey := folder / "corners.csv").write_text("\n".join(["name,lon,lat,h,code", *lines]))
    return survey, np.column_stack([lon, lat]), before


def write_picks(path, records, row="row", col="col"):
    rows = zip(*(records[name] for name in ("id", "scene", row, col)), strict=True)
    path.write_text(
        "id,scene,row,col\n" + "".join("{},{},{:.2f},{:.2f}\n".format(*x) for x in rows)
    )


def mappers_files(folder, data):
    """Real UAVSAR pixels and a real DEM, with a simulated survey and simulated clicks."""
    survey, places, _ = plant_survey(folder, data)
    nisar, surveyed = data / "nisar", core.read_points(survey, monitor=Monitor())
    lay_out(folder, {"SanAnd_138.h5": nisar / "SanAnd_138.h5", "dem.tif": nisar / "SanAnd_dem.tif"})
    true = Points.at(*places.T, surveyed.h, ids=surveyed.ids)
    write_picks(
        folder / "picks.csv", core.locate(folder / "SanAnd_138.h5", true, monitor=Monitor())
    )


def simulated_array(folder):
    made = simulate_campaign(folder, dates=3, points=24, size_km=1, pair=False, year=False)
    files = {"products": made.products, "reflectors.csv": made.survey}
    lay_out(folder, files | {"era5": made.era5, "ionex": made.ionex})


def prievidza_files(folder, data, reflectors):
    files = {"passes": reflectors / "prievidza_series/scenes"}
    files |= {"prievidza.csv": data / "prievidza/reflector.csv"}
    lay_out(folder, files | {"peaks.csv": data / "prievidza/picks.csv"})


def replayed_site(folder, reflectors, mirror, services):
    """The real Azores pixels on simulated passes, and the open archives as they were recorded."""
    catalogues.serve_catalogues(mirror, services)
    (served := folder.with_name("served")).mkdir()
    site = WatchedSite(reflectors, served, mirror)
    for _ in range(PASSES):
        site.add_pass()
    for name in ("reflectors.csv", "survey.csv"):
        shutil.copyfile(site.survey, folder / name)
    return site
