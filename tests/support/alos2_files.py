"""Simulated ALOS-2 level 1.1: a delivered level 1.5 leader, edited, and new image files."""

import struct
import zipfile

import numpy as np

from support.product_files import only, pairs, speckle

PIXELS = speckle(520, 512)  # ISCE3 reads none smaller
NEAR_M = 760_123
VARIANTS = {"fine": ("FBD", "R"), "left": ("UBS", "L"), "spotlight": ("SBS", "R")}

_SUMMARY_AT, _MAP_AT, _PLATFORM_AT = 720, 4816, 6436
_FIRST_LINE_US = 16_427_052_137
_ROUGH_MIDDLE = {"R": (-11, -62), "L": (-13, -70)}  # latitude and longitude
_PRF_HZ = 2122.318448518


def delivered_zip(missions):
    return only(missions / "alos2", "*/*.zip")


def _put(record, fields, offset=0):
    """Texts by their first byte, which counts from 1."""
    for start, text in fields.items():
        record[offset + start - 1 : offset + start - 1 + len(text)] = text.encode()


def write_alos2(folder, missions, variant="fine", summary=(), corners=None, pixels=PIXELS):
    """Gives the leader. `corners` are longitudes and latitudes by line and side: (2, 2, 2)."""
    mode, look = VARIANTS[variant]
    product = f"ALOS2015976960-140909-{mode}{look}1.1__A"
    with zipfile.ZipFile(delivered_zip(missions)) as archive:
        files = {name[:3]: bytearray(archive.read(name)) for name in archive.namelist()}
    rows, cols = pixels.shape
    leader = files["LED"]
    fields = {
        325: f"{rows // 2:8}{cols // 2:8}",
        477: f"{90 if look == 'R' else -90:8.3f}",
        1095: "1.1",
        1111: f"{'BASIC IMAGE':32}",
        1415: f"{40:16.7f}{0.25 * (mode == 'SBS'):16.7f}",
        1479: f"{40:16.7f}{-0.01:16.7f}",
        1607: f"{-560:16.7f}{0.003:16.7f}{0:16.7f}",
        1671: "RANGE   ",
        1687: f"{3.2:16.7f}{4.2912667:16.7f}",
    }
    _put(leader, fields | dict(summary), _SUMMARY_AT)
    _put(leader, {193: f"{0:6}{0:6}"})
    del leader[_MAP_AT:_PLATFORM_AT]
    start, number = 0, 1
    while start < len(leader):
        struct.pack_into(">I", leader, start, number)
        start, number = start + struct.unpack_from(">I", leader, start + 8)[0], number + 1
    folder.mkdir(exist_ok=True)
    (folder / f"VOL-{product}").write_bytes(
        files["VOL"].replace(b"FBDR1.5GUA", product[-10:].encode())
    )
    line_bytes, descriptor = 544 + 8 * cols, files["IMG"]
    fields = {56: "B", 181: f"{rows:6}{line_bytes:6}", 217: f"{32:4}{2:4}{8:4}", 237: f"{rows:8}"}
    fields |= {249: f"{cols:8}", 277: f"{544:4}{8 * cols:8}", 401: f"{'COMPLEX*8':28}C*8 "}
    _put(descriptor, fields)
    for number, pol in enumerate(("HH", "HV") if mode == "FBD" else ("HH",)):
        content = bytearray(descriptor)
        for row, line in enumerate(pairs(pixels * (number + 1), ">f4")):
            prefix, us = bytearray(544), _FIRST_LINE_US + round(row * 1e6 / _PRF_HZ)
            struct.pack_into(">I4BI", prefix, 0, row + 2, 50, 10, 18, 20, line_bytes)
            struct.pack_into(">9i", prefix, 12, row + 1, 1, 0, cols, 0, 0, 2014, 252, us // 1000)
            struct.pack_into(">4hi", prefix, 48, 1, 0, 0, number, round(_PRF_HZ * 1000))
            struct.pack_into(">i12xQ", prefix, 68, 30_000, us)
            struct.pack_into(">i", prefix, 116, NEAR_M)
            struct.pack_into(">i8xi", prefix, 196, *(np.array(_ROUGH_MIDDLE[look]) * 10**6))
            if corners is not None:
                near, far = corners[0] + (corners[1] - corners[0]) * row / (rows - 1)
                places = np.array([near, (near + far) / 2, far]).T[::-1]
                struct.pack_into(">6i", prefix, 192, *np.rint(places * 1e6).astype(int).ravel())
            content += prefix + line.tobytes()
        (folder / f"IMG-{pol}-{product}").write_bytes(content)
    (path := folder / f"LED-{product}").write_bytes(leader)
    return path
