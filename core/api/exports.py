"""The names of `sar_geoloc.core`."""

from ..base.errors import Cancelled, GeolocError
from ..base.monitor import Message, Monitor
from ..base.table import Geometry, Table
from ..io.disk_cache import download_folder
from ..io.files import PathLike
from ..io.tables.table_files import write_table
from ..products.scene import Scene
from ..services.folder import clear_downloads, downloads_size
from ..survey.picks import Picks, read_picks
from ..survey.points import Points
from ..survey.stored_tables import read_table
from .functions.data import open_scenes, read_points
from .functions.delays import compare_delays, delay_map, validate_delays, zenith_delay
from .functions.downloads import download
from .functions.maps import chips, geocode
from .functions.planning import auxiliary_needs, budget, tec_series
from .functions.positions import stereo, to_ground
from .functions.reflectors import diagnose, history
from .functions.reports import report
from .functions.residuals import accuracy, assess, calibrate, locate
from .functions.stacks import coregister, transfer_picks
from .functions.terrain import dem_error, match_dem
from .functions.watching import search, watch
from .kinds import PicksInput, PointsInput, ScenesInput, TableInput

__all__ = [
    "Cancelled",
    "GeolocError",
    "Geometry",
    "Message",
    "Monitor",
    "PathLike",
    "Picks",
    "PicksInput",
    "Points",
    "PointsInput",
    "Scene",
    "ScenesInput",
    "Table",
    "TableInput",
    "accuracy",
    "assess",
    "auxiliary_needs",
    "budget",
    "calibrate",
    "chips",
    "clear_downloads",
    "compare_delays",
    "coregister",
    "delay_map",
    "dem_error",
    "diagnose",
    "download",
    "download_folder",
    "downloads_size",
    "geocode",
    "history",
    "locate",
    "match_dem",
    "open_scenes",
    "read_picks",
    "read_points",
    "read_table",
    "report",
    "search",
    "stereo",
    "tec_series",
    "to_ground",
    "transfer_picks",
    "validate_delays",
    "watch",
    "write_table",
    "zenith_delay",
]
