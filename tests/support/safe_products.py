"""Sentinel-1 SAFE folders in ESA's layout: real annotation, and a full-size but sparse TIFF."""

import re
import struct

import numpy as np

from support.product_files import only, pairs
from support.real_crops import AZORES_COLS, AZORES_ROWS, azores_pixels

AZORES = "S1A_IW_SLC__1SDV_20220918T074920_20220918T074947_045056_056232_62D6"
"""The annotation does not tell the product's own times or last four characters."""


def write_strips(path, shape, chips):
    """As ESA's: the header first, then a strip for each line. A chip is row, column and pixels."""
    rows, cols = shape
    tables = 8 + 2 + 10 * 12 + 4
    start = tables + 8 * rows
    fields = {256: cols, 257: rows, 258: 32, 259: 1, 262: 1, 273: tables, 277: 1, 278: 1}
    fields |= {279: tables + 4 * rows, 339: 5}
    with path.open("wb") as file:
        file.write(struct.pack("<2sHIH", b"II", 42, 8, len(fields)))
        for tag, value in fields.items():
            file.write(struct.pack("<HHII", tag, 4, rows if tag in (273, 279) else 1, value))
        file.write(bytes(4) + (start + 4 * cols * np.arange(rows)).astype("<u4").tobytes())
        file.write(np.full(rows, 4 * cols, "<u4").tobytes())
        for row, col, pixels in chips:
            for index, line in enumerate(pairs(pixels, "<i2")):
                file.seek(start + 4 * ((row + index) * cols + col))
                file.write(line.tobytes())
        file.truncate(start + 4 * rows * cols)
    return path


def size_in(annotation):
    tags = b"numberOfLines", b"numberOfSamples"
    return tuple(int(re.search(rb"<%b>(\d+)" % tag, annotation)[1]) for tag in tags)


def write_safe(folder, name, swaths):
    """`swaths` has the annotation's bytes and the chips, by their files' stem.

    The manifest is made up. It also names a swath that is not there, as after a partial download.
    """
    safe = folder / f"{name}.SAFE"
    for part in ("annotation", "measurement"):
        (safe / part).mkdir(parents=True)
    for stem, (annotation, chips) in swaths.items():
        (safe / f"annotation/{stem}.xml").write_bytes(annotation)
        write_strips(safe / f"measurement/{stem}.tiff", size_in(annotation), chips)
    files = "".join(
        f'<fileLocation locatorType="URL" href="./{file}"/>'
        for stem in (*swaths, "s1a-iw1-slc-hv-20000101t000000-009")
        for file in (f"annotation/{stem}.xml", f"measurement/{stem}.tiff")
    )
    (safe / "manifest.safe").write_text(f'<XFDU version="esa/safe/sentinel-1">{files}</XFDU>')
    return safe


def azores_safe(reflectors, folder):
    """With the real pixels of a crop in their place."""
    annotation = only(reflectors / "azores_s1_tops", "*.xml")
    chips = [(AZORES_ROWS.start, AZORES_COLS.start, azores_pixels(reflectors))]
    return write_safe(folder, AZORES, {annotation.stem: (annotation.read_bytes(), chips)})


def write_bursts(folder, safe, swath, pol, chips):
    """Files as ASF's extractor gives them, after burst2safe's reader of them. Simulated.

    `chips` are by a burst's index, with rows that count within that burst.
    """

    def inside(file):
        return re.search(r"<(\w+)>(.*)</\1>", file.read_text(), re.DOTALL).groups()

    parts = ""
    for file in sorted(safe.glob(f"annotation/**/*-{pol.lower()}-*.xml")):
        (kind, content), own = inside(file), re.search(r"-(iw\d)-", file.name)[1].upper()
        parts += f'<{kind} source_filename="{file.name}"><swath>{own}</swath>'
        parts += f"<polarisation>{pol}</polarisation><content>{content}</content></{kind}>"
    manifest = (safe / "manifest.safe").read_text()
    annotation = only(safe, f"annotation/*-{swath.lower()}-slc-{pol.lower()}-*").read_bytes()
    shape = int(re.search(rb"<linesPerBurst>(\d+)", annotation)[1]), size_in(annotation)[1]
    (folder := folder / safe.stem / swath / pol).mkdir(parents=True)
    for index, own_chips in chips.items():
        write_strips(folder / f"{index}.tiff", shape, own_chips)
        (folder / f"{index}.xml").write_text(
            f"<burst><manifest>{manifest}</manifest><metadata>{parts}</metadata></burst>"
        )
    return folder.parents[1]
