"""Metadata for simulated GeoTIFFs, written by GDAL."""

from sar_geoloc.core.io.gdal_access import gdal, gdal_errors


def tag_tiff(path, texts=None, scaling=(), control_points=()):
    """`scaling` is each band's scale and offset; a control point is row, column, lon, lat, h."""
    with gdal_errors(path):
        dataset = gdal.Open(str(path), gdal.GA_Update)
        dataset.SetMetadata(texts or {})
        for number, (scale, offset) in enumerate(scaling, 1):
            dataset.GetRasterBand(number).SetScale(scale)
            dataset.GetRasterBand(number).SetOffset(offset)
        if len(control_points):
            points = [gdal.GCP(*map(float, (*xyz, col, row))) for row, col, *xyz in control_points]
            dataset.SetGCPs(points, "")
        dataset.FlushCache()
    return path
