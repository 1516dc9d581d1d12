"""What servers have said of files and folders: in memory, and on disk for working offline."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable
from typing import Any

from ..cache import Locks
from ..web import addresses
from ..web.client import Unavailable
from ..window_store import store_name, window_store

_known: dict[tuple[str, str], Any] = {}
"""By address and question."""
_looking = Locks()
_unanswered: dict[str, str] = {}
"""By host: why what is on disk had to serve."""
_UNKNOWN = object()


def look(url: str, question: str, ask: Callable[[bool], Any]) -> Any:
    """The answer, as JSON gives it back. `ask` is told whether to be patient with a dead host."""
    key = url, question
    if (answer := _known.get(key, _UNKNOWN)) is not _UNKNOWN:
        return answer
    with _looking[key]:
        if (answer := _known.get(key, _UNKNOWN)) is not _UNKNOWN:
            return answer
        store, name = window_store(), f"looks/{store_name(key)}"
        stored = bytes(store.read(name) or b"")
        try:
            if (content := json.dumps(ask(not stored)).encode()) != stored:
                store.write(name, content)
        except Unavailable as error:
            if not stored:
                raise
            content, _unanswered[addresses.host_of(url)] = stored, str(error).partition(": ")[2]
        answer = _known[key] = json.loads(content)
        return answer


def files_seen_in(folder_url: str) -> list[str]:
    """The ends of the addresses directly in that folder that have turned out to be files."""
    below = f"{folder_url.partition('?')[0]}/"
    seen = (url for (url, asked), answer in list(_known.items()) if asked == "file" and answer)
    ends = (url.partition("?")[0].removeprefix(below) for url in seen if url.startswith(below))
    return [end for end in ends if end and "/" not in end]


def forget(urls: Iterable[str]) -> None:
    """Ask again about these, and about all below them."""
    if exact := {url.partition("?")[0] for url in urls}:
        below = tuple(f"{url}/" for url in exact)
        for key in list(_known):
            if key[0].partition("?")[0] in exact or key[0].startswith(below):
                _known.pop(key, None)


def take_unanswered(hosts: Iterable[str]) -> dict[str, str]:
    """Those of the hosts that have not answered since the last call, and why."""
    return {host: why for host in hosts if (why := _unanswered.pop(host, ""))}
