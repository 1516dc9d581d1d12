"""ICEYE SLC and GRD: cloud-optimised GeoTIFF with JSON, and the older HDF5 and GeoTIFF with XML."""

from .product import OWNS_FOLDER, TITLE, images, is_main_file

__all__ = ["OWNS_FOLDER", "TITLE", "images", "is_main_file"]
