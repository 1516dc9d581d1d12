import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from sar_geoloc.core.base.errors import Cancelled
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.base.parallel import map_each


def test_no_task_outlives_a_cancelled_run_on_the_callers_threads():
    started, ended = threading.Event(), []

    def work(item, monitor):
        started.set()
        time.sleep(0.5)
        ended.append(item)

    with ThreadPoolExecutor(1) as threads:
        with pytest.raises(Cancelled):
            map_each(work, ["running", "waiting"], Monitor(is_cancelled=started.is_set), threads)
        assert ended == ["running"]
