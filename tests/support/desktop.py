"""The real QGIS desktop under its own Xvfb, which runs functions on request.

A function gets a `support.desktop_user.User` first. Its other arguments and its result are JSON.
"""

import inspect
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
_PATIENCE_S = 900

_SETTINGS = """
[PythonPlugins]
sar_geoloc=true
processing=true
MetaSearch=false
db_manager=false
grassprovider=false

[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
NewsFeed\\httpfeedqgisorg\\disabled=true

[app]
askToSaveMemoryLayers=false
projections\\promptWhenMultipleTransformsExist=false
news-feed\\items\\httpsfeedqgisorg\\disabled=true

[plugin-manager]
automatically-check-for-updates=false

[fonts]
downloadMissingFonts=false

[qgis]
checkVersion=false
askToSaveProjectChanges=false

[locale]
overrideFlag=true
userLocale=en_US
"""


def missing_program():
    return next((name for name in ("qgis", "Xvfb") if shutil.which(name) is None), None)


class Desktop(ExitStack):
    def __init__(self, size=(1366, 768), with_plugin=True):
        super().__init__()
        self.size, self.with_plugin, self._calls = size, with_plugin, 0

    def __enter__(self):
        with ExitStack() as stack:
            self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="sar-desk-")))
            self._log = stack.enter_context((self.folder / "log").open("wb"))
            self.process = self._start_qgis(self._start_screen(stack))
            stack.callback(_end, self.process, signal_now=True)
            self.push(stack.pop_all())
        return self

    def call(self, function, **arguments):
        """Raises AssertionError if it fails, or if any Python error reaches QGIS meanwhile."""
        self._calls += 1
        request = {"file": inspect.getfile(function), "name": function.__name__, "with": arguments}
        draft = self.folder / "draft"
        draft.write_text(json.dumps(request, default=os.fspath))
        draft.rename(self.folder / f"{self._calls}.request")
        answer, deadline = self.folder / f"{self._calls}.answer", time.monotonic() + _PATIENCE_S
        while not answer.exists():
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.process.kill()
                raise AssertionError(f"QGIS ended or hung:\n{self._last_words()}")
            time.sleep(0.02)
        outcome = json.loads(answer.read_text())
        assert not outcome["errors"], "\n".join(outcome["errors"])
        return outcome["result"]

    def quit(self):
        """By QGIS's own Exit command. Returns its exit status."""
        (self.folder / "quit").touch()
        return self.process.wait(int(os.environ.get("SAR_GEOLOC_PATIENCE_S", 150)))

    def log(self):
        return (self.folder / "log").read_text(errors="replace")

    def _last_words(self):
        """Without the idle threads and the list of modules, which would hide the crash."""
        parts = self.log().partition("Extension modules:")[0].split("\n\n")
        idle = re.compile(r'\):\n  File "[^"]*thread.py", line \d+ in _worker')
        return "\n\n".join(part for part in parts if not idle.search(part))[-6000:]

    def _start_screen(self, stack):
        screen = "{}x{}x24".format(*self.size)
        command = [
            "Xvfb",
            "-displayfd",
            "1",
            "-nolisten",
            "tcp",
            "-screen",
            "0",
            screen,
            "-dpi",
            "96",
        ]
        server = stack.enter_context(
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=self._log)
        )
        stack.callback(_end, server)
        return ":" + server.stdout.readline().decode().strip()

    def _start_qgis(self, display):
        profile = self.folder / "profiles" / "default"
        (profile / "python" / "plugins").mkdir(parents=True)
        if self.with_plugin:
            (profile / "python" / "plugins" / "sar_geoloc").symlink_to(ROOT)
        (profile / "QGIS").mkdir()
        settings = _SETTINGS if self.with_plugin else _SETTINGS.replace("sar_geoloc=true\n", "")
        for name in ("QGIS3.ini", "QGIS4.ini"):
            (profile / "QGIS" / name).write_text(settings)
        code = self.folder / "start.py"
        code.write_text(
            f"import sys\nsys.path.insert(0, {str(ROOT / 'tests')!r})\n"
            f"from support.desktop_user import serve\nserve({str(self.folder)!r})\n"
        )
        environment = os.environ | {
            "DISPLAY": display,
            "QT_QPA_PLATFORM": "xcb",
            "PROJ_NETWORK": "OFF",
            "XDG_RUNTIME_DIR": str(self.folder),
            "XDG_CONFIG_HOME": str(self.folder / "config"),
        }
        options = ["--nologo", "--noversioncheck", "--profiles-path", self.folder]
        return subprocess.Popen(
            ["qgis", *options, "--code", code],
            env=environment,
            cwd=self.folder,
            stdout=self._log,
            stderr=self._log,
        )


def _end(process, signal_now=False):
    process.kill() if signal_now else process.terminate()
    process.wait()


def in_desktop(test):
    """Makes `test(user, demo)` run inside QGIS. `demo` holds a fresh copy of the tiny campaign."""
    if "support.desktop_user" in sys.modules:
        return test

    def outside(desktop, demo):
        desktop.call(test, demo=demo)

    outside.__name__, outside.__doc__ = test.__name__, test.__doc__
    return outside
