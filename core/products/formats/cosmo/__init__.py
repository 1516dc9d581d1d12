"""COSMO-SkyMed level 1A (SCS) in HDF5, of the first generation (CSK) and the second (CSG)."""

from .product import OWNS_FOLDER, TITLE, images, is_main_file

__all__ = ["OWNS_FOLDER", "TITLE", "images", "is_main_file"]
