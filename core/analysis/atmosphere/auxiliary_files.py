"""What to download, as files that a user can run, paste into a form or give to wget."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...base.errors import present
from ...io.files import PathLike, replacing
from ...io.tables.table_files import write_table
from ...services.climate_data_store import DATASET, Order
from .auxiliary_needs import ERA5, GACOS, GEOID, IONEX, ORBIT, Need, needs_table

TABLE_NAME = "needs.csv"
FILE_NAMES = {
    ERA5: "era5_requests.json",
    GACOS: "gacos_orders.txt",
    IONEX: "ionex_files.txt",
    ORBIT: "orbit_files.txt",
    GEOID: "geoid_files.txt",
}
ADVICE = {
    ERA5: "Run `python get_era5.py`, which needs the cdsapi package and a Climate Data Store "
    "account. Set WEATHER to the era5 folder that it fills.",
    GACOS: f"Instead of ERA5, type each order in {FILE_NAMES[GACOS]} into the form at gacos.net. "
    "Choose the binary form, whose header can give the time. Files are named by date alone: keep "
    "each time of day in a folder of its own, and set WEATHER to the one for the scenes at hand.",
    IONEX: f"Get the addresses in {FILE_NAMES[IONEX]}, with an Earthdata login, and set IONEX to "
    "their folder. They need no unpacking. Another centre's map of the same day serves as well.",
    ORBIT: f"Find the names in {FILE_NAMES[ORBIT]} at s1qc.asf.alaska.edu/aux_poeorb, where * is "
    "any text, and set ORBITS to their folder. They appear about 20 days after the pass.",
    GEOID: f"If PROJ lacks them, get the addresses in {FILE_NAMES[GEOID]} and set GEOID to their "
    "folder. Weather and SRTM heights need EGM96; Copernicus DEM heights need EGM2008.",
}

_ERA5_SCRIPT = f'''"""Downloads the requests in {FILE_NAMES[ERA5]}. Run it again to continue.

Set up cdsapi first: https://cds.climate.copernicus.eu/how-to-api
"""

import json
from pathlib import Path

import cdsapi

here = Path(__file__).resolve().parent
(here / "era5").mkdir(exist_ok=True)
client = cdsapi.Client()
for each in json.loads((here / "{FILE_NAMES[ERA5]}").read_text()):
    target = here / "era5" / each["target"]
    if not target.exists():
        partial = target.with_name(".partial")
        client.retrieve(each["dataset"], each["request"], str(partial))
        partial.replace(target)
'''


def write_needs(folder: PathLike, needs: Sequence[Need]) -> None:
    """Every file is written, empty if need be, so that none is left from an earlier run."""
    of_kind = {kind: [need for need in needs if need.kind == kind] for kind in FILE_NAMES}
    requests = ",\n".join(json.dumps(era5_request(need)) for need in of_kind[ERA5])
    advice = [f"{kind}: {ADVICE[kind]}\n" for kind in FILE_NAMES if of_kind[kind]]
    contents = {
        "README.txt": advice,
        "get_era5.py": [_ERA5_SCRIPT],
        FILE_NAMES[ERA5]: ["[", requests, "]"],
        FILE_NAMES[GACOS]: [_gacos_form(need) for need in of_kind[GACOS]],
        FILE_NAMES[IONEX]: [need.source for need in of_kind[IONEX]],
        FILE_NAMES[ORBIT]: [need.name for need in of_kind[ORBIT]],
        FILE_NAMES[GEOID]: [need.source for need in of_kind[GEOID]],
    }
    for name, lines in contents.items():
        with replacing(Path(folder, name)) as scratch:
            scratch.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    write_table(needs_table(needs), Path(folder, TABLE_NAME))


def era5_request(need: Need) -> dict[str, Any]:
    """The arguments of cdsapi's `Client.retrieve`."""
    order = Order(need.dates[0], tuple(int(time[:2]) for time in need.times), present(need.area))
    return {"dataset": DATASET, "request": order.inputs, "target": need.name}


def _gacos_form(need: Need) -> str:
    west, south, east, north = present(need.area)
    dates = "".join(f"{date.replace('-', '')}\n" for date in need.dates)
    return (
        f"GACOS {need.name}\nN {north:g}\nW {west:g}\nE {east:g}\nS {south:g}\n"
        f"Time (UTC) {need.times[0]}\nDates\n{dates}"
    )
