"""Sentinel-1 SLC and GRD."""

from .product import OWNS_FOLDER, TITLE, images, is_main_file

__all__ = ["OWNS_FOLDER", "TITLE", "images", "is_main_file"]
