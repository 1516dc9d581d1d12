"""Which products a picked file, folder or archive holds or belongs to."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from ..base.errors import GeolocError, file_error
from ..base.monitor import Monitor
from ..io.archives import index_of, is_archive
from ..io.entry import Entry
from ..io.files import PathLike
from ..io.sources.registry import absolute, is_remote
from ..io.stamps import FileCache
from .formats.registry import FORMATS
from .formats.seam import Format

_LEVELS_INSIDE_PRODUCT = 3  # annotation/calibration/noise.xml is the deepest
_PRODUCT_FOLDER = re.compile(
    "(common_)?(annotation|auxraster|preview)|calibration|rfi|measurement|icons|support|imagedata"
    "|schemas|metadata|imagery",
    re.IGNORECASE,
)


class Product(NamedTuple):
    format: Format
    main_file: Entry
    picked: Entry | None = None
    """The file that led here, where it may belong to one image."""


class Found(NamedTuple):
    products: list[Product]
    faults: list[GeolocError]
    """Of files in a searched folder that could not be looked into."""


_in_archives: FileCache[list[Product]] = FileCache(4096)


def discover(path: PathLike, monitor: Monitor) -> Found:
    """Raises GeolocError where there is neither a product nor a fault to tell of."""
    picked = Entry(absolute(path))
    found = Found([], [])
    is_file = picked.is_file()
    if is_remote(picked.path) and not is_file:
        picked.source.require()
        _search_distant(picked, found, monitor)
    else:
        _search(map(Entry, picked.source.files()), found, monitor)
    if not found.products and not found.faults and not is_archive(picked.name):
        found.products.extend(_products_owning(picked, is_file))
    if not found.products and not found.faults:
        raise file_error(picked.path, _why_no_product(picked, is_file))
    return found


def products_beside(path: str) -> list[Product]:
    """Those in the same archive, or in the same folder."""
    file = Entry(path)
    if is_archive(file.name):
        return _products_in(file, Monitor())
    return _as_products(file.parent.contents()[0])


def _search(files: Iterable[Entry], found: Found, monitor: Monitor) -> None:
    for file in files:
        monitor.check()
        try:
            found.products.extend(_products_in(file, monitor))
        except GeolocError as fault:
            found.faults.append(fault)


def _search_distant(folder: Entry, found: Found, monitor: Monitor) -> None:
    """A look into a file costs a request, so it stays out of a product's own folders."""
    files, folders = folder.contents()
    before = len(found.products)
    _search(files, found, monitor)
    is_owned = any(product.format.OWNS_FOLDER for product in found.products[before:])
    for below in folders:
        try:
            if not (is_owned and _PRODUCT_FOLDER.fullmatch(below.name)):
                _search_distant(below, found, monitor)
        except GeolocError as fault:
            found.faults.append(fault)


def _products_in(file: Entry, monitor: Monitor) -> list[Product]:
    if file.member is not None or not is_archive(file.name):
        return _as_products([file])

    def search() -> list[Product]:
        members = sorted(index_of(file.path, monitor.check).members)
        if not is_remote(file.path):
            return _as_products([Entry(file.path, member) for member in members])
        _search_distant(Entry(file.path, ""), found := Found([], []), monitor)
        if found.faults:
            raise found.faults[0]
        return found.products

    return _in_archives.get(file.path, search)


def _as_products(files: list[Entry], picked: Entry | None = None) -> list[Product]:
    # Most formats go by a file's name, and a distant file's existence costs a request.
    return [
        Product(reader, file, picked)
        for file in files
        if is_remote(file.path) or file.is_file()
        for reader in FORMATS
        if reader.is_main_file(file) and file.is_file()
    ]


def _products_owning(picked: Entry, is_file: bool) -> list[Product]:
    """The products that a pixel file, a lesser annotation file or an inner folder is part of."""
    if not is_file and not _PRODUCT_FOLDER.fullmatch(picked.name):
        return []
    folder = picked.parent
    for level in range(_LEVELS_INSIDE_PRODUCT):
        files = folder.contents()[0]
        if level == 0 and is_file and is_remote(picked.path):  # a web server lists no folders
            files += [file for file in _usual_annotation(picked) if file not in files]
        nearby = _as_products(files, picked)
        if level == 0 and is_file:
            # Products may share a folder, so one must name the file or be alone in its own.
            stem = picked.name.partition(".")[0]
            alike = [p for p in nearby if p.main_file.name.startswith(stem)]
            if named := [p for p in (alike or nearby) if _lists_file(p, picked, bool(alike))]:
                return named
        if owning := [p for p in nearby if p.format.OWNS_FOLDER]:
            return owning
        if not _PRODUCT_FOLDER.fullmatch(folder.name):
            break
        folder = folder.parent
    return []


def _usual_annotation(pixels: Entry) -> list[Entry]:
    stem = pixels.name.rpartition(".")[0]
    files = map(pixels.parent.child, (f"{stem}.xml", f"{pixels.name}.par"))
    return [file for file in files if file.is_file()]


def _lists_file(product: Product, file: Entry, report_faults: bool) -> bool:
    try:
        return any(file in image.files for image in product.format.images(product.main_file))
    except GeolocError:
        return report_faults


def _why_no_product(picked: Entry, is_file: bool) -> str:
    if is_file and is_archive(picked.name):
        inner = next(filter(is_archive, index_of(picked.path).members), None)
        if inner:
            return f"holds another archive, {inner}. Unpack the outer one."
    problem = "holds no SAR product"
    if is_file and not is_archive(picked.name):
        problem = "is not a SAR product, and no product's annotation lies beside it"
    return f"{problem}. These are read: {'; '.join(reader.TITLE for reader in FORMATS)}."
