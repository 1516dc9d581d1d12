"""ALOS-2 PALSAR-2 level 1.1, in JAXA's CEOS format."""

from .product import OWNS_FOLDER, TITLE, images, is_main_file

__all__ = ["OWNS_FOLDER", "TITLE", "images", "is_main_file"]
