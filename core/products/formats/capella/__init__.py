"""Capella SLC: a GeoTIFF that holds its annotation as JSON, or that JSON alone."""

from .product import OWNS_FOLDER, TITLE, images, is_main_file

__all__ = ["OWNS_FOLDER", "TITLE", "images", "is_main_file"]
