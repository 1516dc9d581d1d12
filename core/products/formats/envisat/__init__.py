"""Envisat ASAR, and ERS as reprocessed in the same format."""

from .asar import OWNS_FOLDER, TITLE, images, is_main_file

__all__ = ["OWNS_FOLDER", "TITLE", "images", "is_main_file"]
