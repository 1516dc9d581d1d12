"""A survey before it is imported, and the GeoPackage of a project that has no folder yet."""
