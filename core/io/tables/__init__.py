"""Writing tables: CSV and GeoPackage."""
