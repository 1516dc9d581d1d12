"""Sizes past which input is refused at once. Each is well above what real data needs."""

MAX_XML_BYTES = 128 * 2**20
MAX_JSON_BYTES = 32 * 2**20  # of a product
MAX_TEXT_BYTES = 512 * 2**20  # any text file, after decompression
MAX_ARCHIVE_MEMBERS = 100_000
MAX_RASTER_SIDE = 1_000_000
MAX_CHIP_SIDE = 4096
MAX_POINTS = 5_000_000
MAX_OUTPUT_PIXELS = 10_000_000_000  # in one map raster: 40 GB a band
MAX_DEM_SIDE = 5_000_000  # a mosaic of the globe at 10 m
MAX_XML_TAGS = 4_000_000
MAX_ARCHIVE_BYTES = 128 * 2**30  # all members together, unpacked
MAX_PARAMETER_FILE_BYTES = 4 * 2**20
MAX_STATE_VECTORS = 200_000
MAX_BURSTS = 10_000
MAX_UNPACKED_BYTES = 8 * 2**30  # a weather file or DEM tile, unpacked to a temporary file
MAX_WEATHER_VALUES = 50_000_000  # in one window of one variable
MAX_COLUMNS = 20_000  # of a point or pick file; a spreadsheet has 16,384
MAX_CELLS = 50_000_000  # rows times columns of a point or pick file
MAX_TIFF_BLOCKS = 4_000_000
MAX_TIFF_BLOCK_PIXELS = 2**26
MAX_GROUND_RANGE_RECORDS = 5000
MAX_MATCH_WINDOW = 512  # pixels a side, and to each side for the search
MAX_MATCH_WINDOWS = 10_000  # in one scene
MAX_MATCH_PIXELS = 8_000_000  # in one window with its search area
MAX_DEM_TILES = 400  # downloaded for one run: about 14 GB
# A table's fields by file format, besides a key and a geometry. SQLite has 2,000 columns.
MAX_FIELDS = {".gpkg": 1998, ".sqlite": 1998, ".shp": 255, ".dbf": 255, ".xlsx": 2000}
