"""QGIS's network manager, as the threads that read pixels and indexes use it."""

import time
from concurrent.futures import ThreadPoolExecutor

from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.io.web.client import Client, Request
from support.mirror import Mirror
from support.qgis_app import start_qgis


def read(_):
    return Client().read(Request("https://example.org/a"), 99, Monitor())


def test_many_threads_ask_through_qgis_while_its_main_loop_runs():
    application = start_qgis()[0]
    with Mirror() as mirror, ThreadPoolExecutor(4) as pool:
        mirror[".*"] = b"whole"
        read(0)
        replies = [pool.submit(read, n) for n in range(200)]
        while not replies[-1].done():
            application.processEvents()
            time.sleep(0.03)
        assert {each.result() for each in replies} == {b"whole"}
