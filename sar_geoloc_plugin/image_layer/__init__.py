"""The SAR image as a map layer, geocoded for each view."""
