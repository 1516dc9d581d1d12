"""The real Azores annotation and pixels, copied to simulated passes 12 days apart."""

import datetime
import re
from functools import partial
from pathlib import Path

from sar_geoloc.core import open_scenes
from support import catalogues
from support.mirror import Answer
from support.product_files import only
from support.real_crops import AZORES_COLS, AZORES_ROWS, azores_pixels
from support.safe_products import AZORES, write_safe
from support.servers import DATA_SPACE

_FIRST = datetime.date(2022, 9, 18)
_HALF = 80


def serve_ranges(mirror, address, path):
    """A file, or a folder's files, at HOST/PATH. A bucket's listing has them too."""
    host, _, key = address.partition("/")
    every = [path] if path.is_file() else filter(Path.is_file, path.rglob("*"))
    files = {f"{key}/{x.relative_to(path).as_posix()}".removesuffix("/."): x for x in every}

    def answer(asked):
        if file := files.get(asked.address.partition("/")[2]):
            first, last = map(int, re.findall(r"\d+", asked.headers["range"]))
            with file.open("rb") as opened:
                opened.seek(first)
                content = opened.read(last + 1 - first)
            span = f"bytes {first}-{first + len(content) - 1}/{file.stat().st_size}"
            return Answer(content, 206, {"Content-Range": span, "ETag": '"1"'})
        if asked.query.get("delimiter") and (prefix := asked.query["prefix"]).startswith(key):
            below = {x: x[len(prefix) :].partition("/") for x in files if x.startswith(prefix)}
            entries = {
                f"<CommonPrefixes><Prefix>{prefix}{name}/</Prefix></CommonPrefixes>"
                if slash
                else f"<Contents><Key>{x}</Key><Size>{files[x].stat().st_size}</Size>"
                "<ETag>1</ETag></Contents>"
                for x, (name, slash, _) in below.items()
            }
            return f"<ListBucketResult>{''.join(entries)}</ListBucketResult>".encode()

    mirror[f"{host}/.*"] = answer


def _at_data_space(mirror, safe, folder):
    serve_ranges(mirror, f"{DATA_SPACE}/{folder.removeprefix('s3://')}/{safe.name}", safe)


class WatchedSite:
    """`publish(safe, folder)` puts a product at the Data Space. By default `mirror` serves it."""

    def __init__(self, reflectors, folder, mirror, publish=None):
        self.folder, self.publish = folder, publish or partial(_at_data_space, mirror)
        self.products, self.safes = [], []
        self._annotation = only(reflectors / "azores_s1_tops", "*.xml")
        pixels = azores_pixels(reflectors)
        power = abs(pixels)[_HALF:-_HALF, _HALF:-_HALF]
        row, col = divmod(int(power.argmax()), power.shape[1])
        around = pixels[row : row + 2 * _HALF, col : col + 2 * _HALF]
        self._chip = AZORES_ROWS[row], AZORES_COLS[col], around
        (scene,) = open_scenes(self._annotation)
        self.place = list(
            map(float, scene.to_ground(AZORES_ROWS[row + _HALF], AZORES_COLS[col + _HALF], 100))
        )
        self._corners = [list(map(float, x)) for x in zip(*scene.outline(per_side=1), strict=True)]
        self.survey = folder / "reflectors.csv"
        self.survey.write_text("id,lon,lat,h\nbright,{},{},{}\n".format(*self.place))
        catalogues.serve_data_space(mirror, self.products)

    def add_pass(self, is_published=True):
        """Gives its name."""
        count = len(self.products)
        day = _FIRST + datetime.timedelta(12 * count)
        orbit = f"{45056 + 175 * count:06}"
        name, stem = (
            text.replace("20220918", f"{day:%Y%m%d}").replace("045056", orbit)
            for text in (AZORES, self._annotation.stem)
        )
        annotation = self._annotation.read_bytes().replace(b"2022-09-18", str(day).encode())
        self.safes.append(write_safe(self.folder, name, {stem: (annotation, [self._chip])}))
        product = catalogues.product(name, self._corners, 9, "DESCENDING")
        # The server outlasts a test, so each site has a folder of its own there.
        product["S3Path"] = f"/eodata/{self.folder.name}/{name}.SAFE"
        self.products.append(product)
        if is_published:
            self.publish_pass(count)
        return name

    def publish_pass(self, index):
        self.publish(self.safes[index], f"s3://eodata/{self.folder.name}")
