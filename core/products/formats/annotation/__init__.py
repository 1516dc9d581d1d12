"""Annotation that is not XML: JSON, HDF5, the tags of a GeoTIFF, and rational polynomials."""
