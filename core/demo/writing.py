"""What the formats share: text, XML from nested values, and lines of 16-bit pixels."""

from __future__ import annotations

import xml.etree.ElementTree as ET  # only to write  # nosec B405
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ..io.files import replacing
from .echoes import Patch

SIMULATED = "SIMULATED by SAR Geolocation. No satellite, receiver or weather service made this."


def write_text(path: Path, lines: list[str]) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes("\n".join([*lines, ""]).encode())


def write_xml(path: Path, root: str, content: dict[str, Any]) -> None:
    """A dict is an element, a list repeats it, `@name` is an attribute and `#` is the text."""

    def filled(element: ET.Element, value: Any) -> ET.Element:
        for key, part in value.items() if isinstance(value, dict) else [("#", value)]:
            if key == "#":
                element.text = f"{part:.17E}" if isinstance(part, float) else str(part)
            elif key.startswith("@"):
                element.set(key[1:], str(part))
            else:
                for each in part if isinstance(part, list) else [part]:
                    filled(ET.SubElement(element, key), each)
        return element

    document = filled(ET.Element(root), content)
    document.insert(0, ET.Comment(f" {SIMULATED} "))
    ET.indent(document)
    # No XML declaration: GDAL knows a TerraSAR-X product by its first bytes.
    write_text(path, [ET.tostring(document, encoding="unicode")])


def write_lines(
    path: Path, header: bytes, shape: tuple[int, int], patches: Iterable[Patch], byte_order: str
) -> None:
    """Lines of first and last valid sample, then I and Q. What no patch covers stays a hole."""
    rows, cols = shape
    line_bytes = 4 * (cols + 2)
    valid = np.array([1, cols], f"{byte_order}i4").tobytes()
    with replacing(path) as scratch, scratch.open("wb") as file:
        file.write(header)
        for row in range(rows):
            file.seek(len(header) + row * line_bytes)
            file.write(valid)
        for patch in patches:
            for row, line in enumerate(patch.pixels, patch.row):
                counts = np.rint(line.view(np.float32)).clip(-32767, 32767)
                file.seek(len(header) + row * line_bytes + 8 + 4 * patch.col)
                file.write(counts.astype(f"{byte_order}i2").tobytes())
        file.truncate(len(header) + rows * line_bytes)
