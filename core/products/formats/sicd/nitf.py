"""The segments of a NITF 2.1 or NSIF 1.0 file (MIL-STD-2500C), as far as SICD uses them."""

from __future__ import annotations

from typing import NamedTuple

from ....io.entry import Entry
from ...pixels.raw import require_size

SIGNATURES = (b"NITF02.10", b"NSIF01.00")

_HEADER_LENGTH_AT = 354
_IMAGE_ROWS_AT = 333
_MAX_HEADER_BYTES = 2**16  # the fields that are read end well before this


class Segment(NamedTuple):
    header_offset: int
    offset: int
    """Of its data."""
    size: int


class ImageSegment(NamedTuple):
    """Whole lines of pixels, uncompressed, with their bands interleaved."""

    offset: int
    rows: int
    cols: int
    pixel_bytes: int


class _Fields:
    """A header's fields of fixed width, one after another."""

    def __init__(self, file: Entry, offset: int, first: int) -> None:
        self._file, self._bytes, self._at = file, file.read(offset, _MAX_HEADER_BYTES), first

    def text(self, width: int) -> str:
        self._at += width
        return self._bytes[self._at - width : self._at].decode("latin-1").strip()

    def number(self, width: int) -> int:
        text = self.text(width)
        if not (text.isascii() and text.isdigit()):
            raise self._file.error(
                f"has a damaged NITF header: {text!r} should be a number. "
                "Download or copy it again."
            )
        return int(text)


def segments(file: Entry) -> tuple[list[Segment], list[Segment]]:
    """The image segments, and the data extension segments."""
    fields = _Fields(file, 0, _HEADER_LENGTH_AT)
    offset, kinds = fields.number(6), []
    # Images, graphics, a reserved kind, texts and extensions: the widths of their two lengths.
    for widths in ((6, 10), (4, 6), (0, 0), (4, 5), (4, 9)):
        found = []
        for _ in range(fields.number(3)):
            header_bytes, size = map(fields.number, widths)
            found.append(Segment(offset, offset + header_bytes, size))
            offset += header_bytes + size
        kinds.append(found)
    require_size(file, offset)
    return kinds[0], kinds[-1]


def image_id(file: Entry, segment: Segment) -> str:
    return file.read(segment.header_offset + 2, 10).decode("latin-1").strip()


def image_segment(file: Entry, segment: Segment) -> ImageSegment:
    fields = _Fields(file, segment.header_offset, _IMAGE_ROWS_AT)
    rows, cols = fields.number(8), fields.number(8)
    fields.text(22)  # from the pixels' type to their justification
    if fields.text(1):  # the corners' coordinate system
        fields.text(60)
    fields.text(80 * fields.number(1))  # comments
    if (compression := fields.text(2)) != "NC":
        raise file.error(
            f"has compressed or masked pixels (IC is {compression!r}), which SICD does not allow. "
            "Use the file as it was delivered."
        )
    bands = fields.number(1)
    for _ in range(bands):
        fields.text(12)
        if tables := fields.number(1):
            fields.text(tables * fields.number(5))
    fields.text(1)
    mode = fields.text(1)
    blocks_across, _, block_cols, _, bits = map(fields.number, (4, 4, 4, 4, 2))
    if (bands > 1 and mode != "P") or blocks_across != 1 or block_cols not in (0, cols):
        raise file.error(
            "stores its pixels in tiles or band by band, which SICD does not allow. "
            "Use the file as it was delivered."
        )
    pixel_bytes = bands * bits // 8
    if segment.size < rows * cols * pixel_bytes:
        raise file.error(f"has a damaged NITF header: {rows} by {cols} pixels do not fit in it.")
    return ImageSegment(segment.offset, rows, cols, pixel_bytes)
