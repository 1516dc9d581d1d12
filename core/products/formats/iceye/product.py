"""The files of an ICEYE product. Each that can stand alone is a main file, and finds the others."""

from __future__ import annotations

import re
from functools import partial

from ....io.entry import Entry
from ....io.xml import root_tag
from ..annotation.fields import Fields, parse_json, read_json
from ..annotation.hdf5 import hdf5_producer
from ..annotation.tiff_tags import TIFF_SUFFIXES, first_beside, read_tags
from ..common import map_projected
from ..seam import Image
from . import cog, legacy

TITLE = "ICEYE SLC and GRD"
OWNS_FOLDER = False

_NAME = re.compile(r"ICEYE_(?:.*_)?(SLC|GRD|ORT)(?:_.*)?\.(tiff?|json|xml)$", re.IGNORECASE)
_ORBIT = "iceye:orbit_states"
_PREVIEW = re.compile("QUICKLOOK|THUMBNAIL|_(QLK|THM|CSI|VID)[_.]", re.IGNORECASE)


def is_main_file(file: Entry) -> bool:
    match = _NAME.search(file.name)
    if match is None or _PREVIEW.search(file.name):
        return hdf5_producer(file) == "ICEYE"
    return match[2].lower() != "xml" or root_tag(file) == "Metadata"


def images(main_file: Entry) -> list[Image]:
    name, _, suffix = main_file.name.rpartition(".")
    if (match := _NAME.search(main_file.name)) and match[1].upper() == "ORT":
        raise map_projected(main_file, "ICEYE ORT", "SLC or GRD")

    def file_ending(*suffixes: str) -> Entry | None:
        is_main = f".{suffix.lower()}" in suffixes
        return main_file if is_main else first_beside(main_file, name, suffixes)

    # Whichever file was picked, the same one gives the annotation, so the scenes are one.
    hdf5 = file_ending(".h5", ".hdf5", ".he5")
    image = hdf5 or file_ending(*TIFF_SUFFIXES)
    if hdf5:
        fields = legacy.hdf5_fields(hdf5)
    elif item := _cog_item(file_ending(".json")):
        fields = item
    elif xml := file_ending(".xml"):
        fields = legacy.xml_fields(xml)
    elif image is None:
        raise main_file.error(f"has no {_ORBIT}. Pick the product's .xml, .h5 or .tif file.")
    elif properties := (tags := read_tags(image)).texts.get("ICEYE_PROPERTIES"):
        fields = parse_json(properties, image)
    else:
        fields = legacy.tiff_fields(image, tags)
    read = legacy.read_scene if fields.has("polarization") else cog.read_scene
    pol = (fields.optional("polarization") or fields.text("sar:polarizations")).upper()
    return [Image(name, "", pol, partial(read, main_file, name, fields, image))]


def _cog_item(file: Entry | None) -> Fields | None:
    """None for a catalogue's summary, such as may lie beside an older product."""
    if file is None:
        return None
    root = read_json(file)
    properties = root.part("properties") if root.has("properties") else root
    return properties if properties.has(_ORBIT) else None
