"""The catalogues, on a Mirror.

NASA's Sentinel-1 records and the open archives' items are real. The Data Space's records are those
same products in its own form, since none of its SLC or GRD was recorded. NISAR's are simulated
around real names, and the buckets' lists around the real items.
"""

import copy
import json
import re
from urllib.parse import parse_qs, urlencode

from osgeo import ogr

from support.mirror import Answer, as_json
from support.open_services import serve_bucket

DATA_SPACE = "catalogue.dataspace.copernicus.eu/odata/v1/Products"
CMR = "cmr.earthdata.nasa.gov/search/granules.umm_json"
UMBRA, CAPELLA, ICEYE = (
    f"{bucket}.s3.us-west-2.amazonaws.com"
    for bucket in ("umbra-open-data-catalog", "capella-open-data", "iceye-open-data-catalog")
)
UMBRA_FOLDER = "sar-data/tasks/Puerto Cabello, R&D/3e08e05e/2024-01-01-02-10-11_UMBRA-04"
FAIRBANKS = -147.7, 64.8


def recorded(services, name):
    return json.loads((services / name).read_text())


def recorded_granules(services, name):
    return [item["umm"] for item in recorded(services, f"cmr/{name}.json")["items"]]


def corners_of(granule):
    (polygon,) = granule["SpatialExtent"]["HorizontalSpatialDomain"]["Geometry"]["GPolygons"]
    return [[x["Longitude"], x["Latitude"]] for x in polygon["Boundary"]["Points"]]


def box_around(lon, lat, half=0.5):
    return [[lon + x * half, lat + y * half] for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]


def start_in(name):
    return "{}-{}-{}T{}:{}:{}.000000Z".format(
        *re.search(r"_(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)_", name).groups()
    )


def product(name, corners, track=94, direction="ASCENDING", made="2022-01-01T00:00:00Z", **more):
    """As the Data Space lists one."""
    said = {"orbitDirection": direction, "relativeOrbitNumber": track, "processingDate": made}
    day = start_in(name)[:10].replace("-", "/")
    return {
        "Id": name,
        "Name": f"{name}.SAFE",
        "ContentLength": 4_193_723_581,
        "Online": True,
        "S3Path": f"/eodata/Sentinel-1/SAR/{name[4:14]}/{day}/{name}.SAFE",
        "ContentDate": {"Start": start_in(name)},
        "GeoFootprint": {"type": "Polygon", "coordinates": [[*corners, corners[0]]]},
        "Attributes": [{"Name": key, "Value": value} for key, value in said.items()],
        **more,
    }


def product_of_granule(granule):
    said = {each["Name"]: each["Values"][0] for each in granule["AdditionalAttributes"]}
    name = granule["GranuleUR"].partition("-")[0]
    orbit = int(said["PATH_NUMBER"]), said["ASCENDING_DESCENDING"]
    return product(name, corners_of(granule)[:-1], *orbit)


def nisar_granule(name, corners, collection="NISAR_L1_RSLC_BETA_V1"):
    folder = f"nisar.asf.earthdatacloud.nasa.gov/NISAR/{collection}/{name}"
    points = [{"Longitude": x, "Latitude": y} for x, y in [*corners, corners[0]]]
    urls = f"https://{folder}/{name}_QA_STATS.h5", f"s3://{folder}/{name}.h5"
    return {
        "GranuleUR": name,
        "CollectionReference": {"ShortName": collection},
        "TemporalExtent": {"RangeDateTime": {"BeginningDateTime": start_in(name)}},
        "SpatialExtent": {
            "HorizontalSpatialDomain": {
                "Geometry": {"GPolygons": [{"Boundary": {"Points": points}}]}
            }
        },
        "RelatedUrls": [{"URL": url} for url in (*urls, f"https://{folder}/{name}.h5")],
        "DataGranule": {
            "ArchiveAndDistributionInformation": [{"SizeInBytes": x} for x in (5e6, 26e9)]
        },
    }


def _shape(geojson):
    return ogr.CreateGeometryFromJson(json.dumps(geojson))


def serve_data_space(mirror, products, last_skip=10_000):
    """It applies the filter and pages as the service does. `products` may change later."""

    def answer(asked):
        text, top = asked.query["$filter"], int(asked.query.get("$top", 20))
        after, before = (re.search(rf"Start {x} (\S+)", text) for x in ("gt", "lt"))
        area = re.search(r"SRID=4326;([^']+)'", text)
        area = area and ogr.CreateGeometryFromWkt(area[1])
        fitting = [
            each
            for each in sorted(products, key=lambda x: x["ContentDate"]["Start"])
            if re.search(r"contains\(Name,'(\w+)'\)", text)[1] in each["Name"]
            if after[1][:19] < each["ContentDate"]["Start"][:19] < before[1][:19]
            if not (area and each["GeoFootprint"]) or area.Intersects(_shape(each["GeoFootprint"]))
        ]
        skip = int(asked.query.get("$skip", 0))
        reply = {"value": fitting[skip : skip + top]}
        if skip + top < len(fitting) and skip + top <= last_skip:
            following = urlencode(asked.query | {"$skip": skip + top})
            reply["@odata.nextLink"] = f"https://{DATA_SPACE}?{following}"
        return as_json(reply)

    mirror[DATA_SPACE] = answer


def serve_cmr(mirror, granules):
    """As recorded, the last page too says what would follow it."""

    def answer(asked):
        form = parse_qs(asked.body.decode())
        first, last = form.get("temporal", ["0,9"])[0].split(",")
        west, south, east, north = map(
            float, form.get("bounding_box", ["-180,-90,180,90"])[0].split(",")
        )
        box = [[west, south], [east, south], [east, north], [west, north], [west, south]]
        area = _shape({"type": "Polygon", "coordinates": [box]})
        fitting = [
            each
            for each in granules
            if each["CollectionReference"]["ShortName"] in form["short_name[]"]
            if first <= each["TemporalExtent"]["RangeDateTime"]["BeginningDateTime"] <= last
            if area.Intersects(_shape({"type": "Polygon", "coordinates": [corners_of(each)]}))
        ]
        (skip,) = json.loads(asked.headers.get("cmr-search-after", "[0]"))
        items = [{"umm": each} for each in fitting[skip : skip + int(form["page_size"][0])]]
        headers = {"CMR-Hits": str(len(fitting)), "CMR-Search-After": f"[{skip + len(items)}]"}
        return Answer(json.dumps({"hits": len(fitting), "items": items}).encode(), 200, headers)

    mirror[CMR] = answer


def _encoded(files):
    return {key: json.dumps(value).encode() for key, value in files.items()}


def serve_open_archives(mirror, services, change=lambda item: item):
    """Gives each bucket's files by host. `change` is given a copy of each item."""

    def items(name):
        return [change(copy.deepcopy(x)) for x in recorded(services, f"open_sar/{name}.json")]

    stem = f"{UMBRA_FOLDER}/{UMBRA_FOLDER.rpartition('/')[2]}"
    umbra = {f"{stem}.stac.v2.json": change(recorded(services, "open_sar/umbra_item.json"))}
    umbra |= {f"{stem}_{kind}": "" for kind in ("SICD.nitf", "GEC.tif", "SIDD.nitf")}
    umbra["sar-data/tasks/Only maps/2024-01-02-00-00-00_UMBRA-05/a.stac.v2.json"] = {}

    root, capella = "stac/capella-open-data-by-product-type", {}
    kinds = {"slc": items("capella_slc_items"), "sicd": items("capella_sicd_items")[:4], "geo": []}
    children = [{"rel": "child", "href": f"./capella-open-data-{x}/collection.json"} for x in kinds]
    capella[f"{root}/catalog.json"] = {"links": children}
    for kind, listed in kinds.items():
        files = {f"capella-open-data-by-datetime/{x['id']}/{x['id']}.json": x for x in listed}
        capella |= {f"stac/{key}": item for key, item in files.items()}
        links = [{"rel": "item", "href": f"../../{key}"} for key in files]
        capella[f"{root}/capella-open-data-{kind}/collection.json"] = {"links": links}

    iceye = {f"stac-items/{item['id']}.json": item for item in items("iceye_items")}
    home = "https://iceye-open-data-catalog.s3.amazonaws.com"
    links = [{"rel": "item", "href": f"{home}/{key}"} for key in iceye]
    iceye["collections/iceye-sar.json"] = {"links": links}

    buckets = {UMBRA: _encoded(umbra), CAPELLA: _encoded(capella), ICEYE: _encoded(iceye)}
    for host, files in buckets.items():
        serve_bucket(mirror, host, files, page=2)
    return buckets


def serve_catalogues(mirror, services):
    """One SLC and four GRDs over Fairbanks, in both catalogues; and the open archives."""
    granules = recorded_granules(services, "s1_slc_one") + recorded_granules(
        services, "s1_grd_stack"
    )
    products = list(map(product_of_granule, granules))
    serve_data_space(mirror, products)
    serve_cmr(mirror, granules)
    return products, granules, serve_open_archives(mirror, services)
