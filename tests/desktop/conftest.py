import os
import shutil

import pytest

from support.campaign import tiny_campaign
from support.desktop import Desktop, missing_program


@pytest.fixture(scope="module")
def desktop():
    """One for each file, since their order varies and panels and dialogs outlast a project."""
    if os.name == "nt":
        pytest.skip("the desktop tests need Xvfb, which Windows lacks")
    if program := missing_program():
        reason = f"the desktop tests need {program}"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    with Desktop() as started:
        yield started
        assert "Traceback" not in started.log(), started.log()[-4000:]


@pytest.fixture
def demo(tmp_path):
    return shutil.copytree(tiny_campaign().folder, tmp_path / "my campaign 测试")
