"""The services that need no account, on a Mirror.

IONEX and VMF3 are the recorded files, redated. Orbits, polar motion, geoid grids and DEM tiles are
simulated, but for EGM96's values.
"""

import datetime
import gzip
import re
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

from sar_geoloc.core.io.compression import read_bytes
from support.mirror import redirect
from support.product_files import orbit_file

CODE = "www.aiub.unibe.ch/download/CODE"
VMF3 = "vmf.geo.tuwien.ac.at/trop_products/GRID/1x1/VMF3/VMF3_OP"
GLO_30, GLO_90 = (f"copernicus-dem-{size}m.s3.amazonaws.com" for size in (30, 90))
EGM2008_M = 40.0
LAND_M = 350.0


def bucket_listing(keys, is_truncated=False):
    listed = "".join(f"<Contents><Key>{escape(key)}</Key></Contents>" for key in keys)
    truncated = f"<IsTruncated>{str(is_truncated).lower()}</IsTruncated>"
    return f"<ListBucketResult>{truncated}{listed}</ListBucketResult>".encode()


def serve_bucket(mirror, host, files, page=1000):
    """As S3 lists: by prefix, after a marker, a page at a time. `files` may change later."""

    def answer(asked):
        if key := asked.address.partition("/")[2]:
            return files.get(key)
        prefix, marker = (asked.query.get(name, "") for name in ("prefix", "marker"))
        keys = sorted(key for key in files if key.startswith(prefix) and key > marker)
        return bucket_listing(keys[:page], len(keys) > page)

    mirror[f"{host}/.*"] = answer


def orbit_of(folder, scene, kind="POEORB", shift_m=0.0):
    """Its key in the bucket, and its content."""
    path = orbit_file(Path(folder), scene, kind, shift_m=shift_m, span_s=(-60, 80))
    made = scene.start_time.astype("datetime64[D]") + np.timedelta64(20 * (kind == "POEORB"), "D")
    name = re.sub(r"OPOD_\d{8}", f"OPOD_{made.item():%Y%m%d}", path.name)
    return {f"AUX_{kind}/{name}": path.read_bytes()}


def ionex_of(services, date):
    """CODE's maps of 8 January 2020, moved to another day."""
    text = read_bytes(services / "ionex/codg0080.20i.Z").decode("latin-1")
    for day, new in ((9, date + datetime.timedelta(1)), (8, date)):
        text = text.replace(f"  2020     1{day:6}", f"\0{new.year:5}{new.month:6}{new.day:6}")
    return gzip.compress(text.replace("\0", " ").encode("latin-1"), 1)


def date_in(address):
    if found := re.search(r"_(\d{7})0000_", address):
        return datetime.datetime.strptime(found[1], "%Y%j").date()
    return datetime.datetime.strptime(
        "".join(re.search(r"G(\d{3})0\.(\d\d)I", address).groups()), "%j%y"
    ).date()


def vmf3_of(services, address):
    year, month, day, hour = re.search(r"VMF3_(\d{4})(..)(..)\.H(..)", address).groups()
    content = (services / "vmf/1x1/VMF3_20181125.H00").read_bytes()
    return content.replace(b"2018 11 25 00 00", f"{year} {month} {day} {hour} 00".encode())


def polar_motion(last_measured=datetime.date(2026, 1, 1), first=datetime.date(2010, 1, 1)):
    """A circle of 0.15 seconds of arc, in the columns of finals2000A."""
    lines = []
    for count in range((last_measured - first).days + 366):
        date = first + datetime.timedelta(count)
        mjd, flag = date.toordinal() - 678576, "I" if date <= last_measured else "P"
        x, y = 0.1 + 0.15 * np.cos(mjd / 69), 0.35 + 0.15 * np.sin(mjd / 69)
        lines.append(
            f"{date.year % 100:2}{date.month:2}{date.day:2} {mjd:8.2f} {flag} "
            f"{x:9.6f}{1e-4:9.6f} {y:9.6f}{1e-4:9.6f}".ljust(187)
        )
    return "\n".join([*lines, ""]).encode()


def egm96(data, folder):
    from sar_geoloc.core.io.gdal_access import gdal, gdal_errors

    path = Path(folder, "egm96.tif")
    with gdal_errors(path):
        gdal.Translate(str(path), str(data / "earth/egm96_15.gtx"), creationOptions=["TILED=YES"])
    return path.read_bytes()


def flat_grid(folder, value, geotransform, shape):
    from support.rasters import write_raster

    values = np.full(shape, value, np.float32)
    return write_raster(Path(folder, "flat.tif"), values, geotransform, "EPSG:4326").read_bytes()


def dem_tile(folder, address, height_m=LAND_M, side=120):
    """Its samples sit on whole degrees, as the real tiles' do."""
    ns, lat, ew, lon = re.search(r"_([NS])(\d\d)_00_([EW])(\d{3})_00_DEM.tif", address).groups()
    west, south, step = (
        int(lon) * (-1 if ew == "W" else 1),
        int(lat) * (-1 if ns == "S" else 1),
        1 / side,
    )
    place = west - step / 2, step, 0, south + 1 + step / 2, 0, -step
    return flat_grid(folder, height_m, place, (side, side))


def serve_open_services(mirror, services, data, folder, orbits=None, land_m=LAND_M):
    Path(folder).mkdir(parents=True, exist_ok=True)
    serve_bucket(mirror, "s1-orbits.s3.amazonaws.com", {} if orbits is None else orbits)
    mirror[f"{CODE}/.*"] = lambda asked: redirect(
        f"https://zhw-b.s3.cloud.switch.ch/aiub/{asked.address.partition('/download/')[2]}"
    )
    mirror[r"zhw-b.s3.cloud.switch.ch/aiub/CODE/\d{4}/.*"] = lambda asked: ionex_of(
        services, date_in(asked.address)
    )
    mirror[f"{VMF3}/.*"] = lambda asked: vmf3_of(services, asked.address)
    heights = services / "vmf/orography_ell_1x1"
    mirror["vmf.geo.tuwien.ac.at/station_coord_files/orography_ell_1x1"] = heights.read_bytes()
    mirror["datacenter.iers.org/data/9/finals2000A.all"] = lambda _: polar_motion()
    mirror["cdn.proj.org/us_nga_egm96_15.tif"] = lambda _: egm96(data, folder)
    globe = (-180.5, 1, 0, 90.5, 0, -1), (181, 361)
    mirror["cdn.proj.org/us_nga_egm08_25.tif"] = lambda _: flat_grid(folder, EGM2008_M, *globe)
    mirror[f"{GLO_30}/.*"] = lambda asked: dem_tile(folder, asked.address, land_m)
