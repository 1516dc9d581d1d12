"""The processor that each real product names."""

import pytest

from sar_geoloc.core import Monitor, open_scenes
from support.product_files import only


@pytest.mark.parametrize(
    ("pattern", "processor"),
    [
        ("sentinel-1/S1A_IW_SLC__1SDV_20220104*", "Sentinel-1 IPF 003.40"),
        ("sentinel-1/S1B_IW_SLC*", "Sentinel-1 IPF 003.31"),
        ("tandem-x/TDX1*", "TMSP 4.11"),
        ("radarsat-2/RS2*", "CAPPS SAR 1.4"),
        ("nisar/REE_RSLC_out17.h5", ""),
        ("gamma/20180726_VV.mli", ""),
        ("../missions/sicd/28OCT19RCM*", "RCM PGS 6.25"),
    ],
)
def test_it_is_as_the_annotation_has_it(data, pattern, processor):
    scene = open_scenes(only(data, pattern), monitor=Monitor())[0]
    assert scene.processor == processor
