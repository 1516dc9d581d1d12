"""Merging, quotas and the signature."""

import calendar
import itertools
import subprocess
import sys
import threading
import time

import numpy as np

from sar_geoloc.core.io.web.accounts import Account
from sar_geoloc.core.io.web.ranges import merged
from sar_geoloc.core.io.web.signing import signed_headers
from support.mirror import ranged


def test_merging_takes_the_fewest_bytes_that_the_requests_allow():
    rng = np.random.default_rng(0)
    for allowed in range(1, 9):
        starts = np.cumsum(rng.integers(3000, 200_000, 8))
        wanted = [(int(start), 400) for start in rng.permutation(starts)]
        spans = merged(wanted, allowed)
        assert len(spans) == allowed
        assert all(any(a <= x and x + n <= a + size for a, size in spans) for x, n in wanted)
        fewest = min(
            sum(starts[b - 1] + 400 - starts[a] for a, b in itertools.pairwise([0, *cuts, 8]))
            for cuts in itertools.combinations(range(1, 8), allowed - 1)
        )
        assert sum(size for _, size in spans) == fewest


def test_ranges_that_overlap_or_lie_far_apart():
    assert merged([(5, 9)], 1) == [(5, 9)]
    assert merged([(0, 900), (10, 5), (1000, 5)], 9) == [(0, 1005)]
    assert merged([(0, 5), (10**7, 5)], 1) == [(0, 5), (10**7, 5)]
    assert max(size for _, size in merged([(n * 10**5, 9) for n in range(105)], 50)) < 4 * 10**5


def test_the_signature_of_the_example_in_s3s_documentation():
    """'Signature calculations for the Authorization header', GET Object, with its made-up keys."""
    keys = Account("AKIAIOSFODNN7EXAMPLE", "wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY")
    url, when = "https://examplebucket.s3.amazonaws.com/test.txt", (2013, 5, 24, 0, 0, 0)
    headers = signed_headers(url, {"range": "bytes=0-9"}, keys, "us-east-1", calendar.timegm(when))
    assert headers["Authorization"].endswith(
        "Signature=f0e8bdb87c964420e857bd35b5d6ed310bd44f0170aba48dd91039c6036bdb41"
    )


def test_processes_share_a_quota(web):
    active, most, lock, content = [], [], threading.Lock(), bytes(2 * 10**6)

    def answer(asked):
        with lock:
            active.append(asked)
            most.append(len(active))
        time.sleep(0.02)
        active.remove(asked)
        return ranged(content)(asked)

    web.rest["example.org/.*"] = answer
    script = """
import sys
from sar_geoloc.core.io.entry import Entry
from sar_geoloc.core.io.web.quota import QUOTAS, Quota
QUOTAS["example.org"] = Quota(connections=2, per_window=20, per_period=16, period_s=2)
Entry(f"https://example.org/{sys.argv[1]}.raw").read_lines(10**6, 10**4, 60, slice(0, 99))
"""
    runs = [subprocess.Popen([sys.executable, "-c", script, name]) for name in "ab"]
    assert [run.wait() for run in runs] == [0, 0]
    times_s = np.sort([each.time_s for each in web.rest.asked])
    assert len(times_s) == 2 * 21 and max(most) <= 2
    assert (times_s[16:] - times_s[:-16]).min() > 1.5  # less than the period by the time under way
