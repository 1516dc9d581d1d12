import pytest

from sar_geoloc.core import Points, open_scenes
from sar_geoloc.core.io.web.accounts import provide_accounts
from support.real_crops import AZORES_COLS, AZORES_ROWS, azores_pixels
from support.safe_products import azores_safe
from support.servers import s3, seaweedfs, web  # noqa: F401


@pytest.fixture(autouse=True)
def _no_accounts():
    provide_accounts({})


@pytest.fixture(scope="session")
def azores(reflectors, tmp_path_factory):
    return azores_safe(reflectors, tmp_path_factory.mktemp("azores"))


@pytest.fixture(scope="session")
def bright(azores, reflectors):
    """A point under the brightest of the real pixels."""
    power = abs(azores_pixels(reflectors))[80:-80, 80:-80]
    row, col = divmod(int(power.argmax()), power.shape[1])
    place = AZORES_ROWS[row + 80], AZORES_COLS[col + 80], 100.0
    return Points.at(*map(float, open_scenes(azores)[0].to_ground(*place)), ids="bright")


@pytest.fixture(scope="session")
def azores_on_s3(seaweedfs, azores):  # noqa: F811
    return seaweedfs.publish(azores, "s3://eodata/Sentinel-1/SAR/IW_SLC__1S/2022/09/18")
