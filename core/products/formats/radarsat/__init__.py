"""RADARSAT-2 and the RADARSAT Constellation, whose annotation is much alike."""
