"""One run of an algorithm, through whichever door: its inputs as objects, and its outputs."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ..analysis.batch import Journal
from ..analysis.resume import journal_for
from ..base.errors import GeolocError
from ..base.monitor import Message, Monitor, cancellable_by
from ..base.notes import notes_of_step, without_repeats
from ..base.options import Option
from ..base.table import Table, texts
from ..base.wording import bare_name, with_parameters_named
from ..corrections.chain import Corrections
from ..corrections.registry import CORRECTION_OPTIONS
from ..corrections.settings import CorrectionSettings
from ..io.files import PathLike
from ..io.overwriting import protecting, refuse_overwriting
from ..io.tables.table_files import check_width, most_fields
from ..products.scene import Scene
from ..services.downloader import Downloader
from ..services.geoids import with_geoid
from ..services.search.places import Places
from ..services.search.swaths import are_unread
from ..services.supply import supplied_corrections
from ..survey.picks import Picks
from ..survey.points import Points
from ..survey.stored_tables import read_table
from . import inputs, values
from .declarations.algorithm import Algorithm
from .kinds import PicksInput, PointsInput, TableInput
from .outputs import Destination, FileDestination

if TYPE_CHECKING:
    from ..reporting.document import Section

T = TypeVar("T")

_MOST_OWN_FIELDS = 100
_SUPPLIED = {"etad": "ETAD", "troposphere": "WEATHER", "ionosphere": "IONEX", "eop": "EOP"}


class Run:
    """`run["NAME"]` is a parameter's checked value; None if it is empty or not declared."""

    def __init__(
        self, algorithm: Algorithm, monitor: Monitor, executor: Executor | None = None
    ) -> None:
        self.algorithm, self.executor = algorithm, executor
        self.given: Mapping[str, Any] = {}
        self.values: dict[str, Any] = {}
        self.extras: dict[str, Any] = {}
        self._name_parameter = monitor.name_parameter or _as_keyword
        self._inherited: dict[str, list[Message]] = {}
        self._door = monitor
        self._downloader: Downloader | None = None
        self._scenes: list[Scene] | None = None
        self.monitor = Monitor(self._say, monitor.show_progress, monitor.is_cancelled)

    def __getitem__(self, name: str) -> Any:
        return self.values.get(name)

    def named(self, text: str) -> str:
        """A message, with its parameters as this door shows them."""

        def name(parameter: str, value: str | None) -> str:
            option = self.algorithm.by_name.get(parameter)
            return self._name_parameter(option, value) if option else bare_name(parameter, value)

        return with_parameters_named(text, name)

    def _say(self, message: Message) -> None:
        self._door.say(message._replace(text=self.named(message.text)))

    @contextmanager
    def started(self, given: Mapping[str, Any]) -> Iterator[None]:
        """Checks the arguments, guards the inputs' files, and words errors for the door."""
        try:
            self.given = given
            read: list[PathLike] = []
            written = []
            for option in self.algorithm.options:
                value = values.checked(option, given.get(option.name, option.default))
                self.values[option.name] = value
                read += values.files_read(option, value)
                if option.is_output and option.kind != "output folder":
                    written.append(value.path if isinstance(value, Destination) else value)
            refuse_overwriting(read, filter(None, written))
            with protecting(read), cancellable_by(self.monitor):
                yield
        except GeolocError as error:
            error.args = (self.named(str(error)),)
            raise
        except MemoryError:
            raise GeolocError(
                "The memory ran out. A million points in one scene need about 1 GiB, and more "
                "with many columns. Split the points or the scenes among several runs."
            ) from None

    def inherit(self, name: str, notes: Sequence[Message], repeat: bool = True) -> None:
        """An input's notes go on to the outputs and the report. Its warnings are said again."""
        self._inherited.setdefault(name, []).extend(notes)
        for note in notes if repeat else ():
            if note.is_warning:
                self._door.say(note)

    @property
    def downloader(self) -> Downloader | None:
        """None unless the user has asked for downloads."""
        return self.start_downloads() if self["DOWNLOAD"] else self._downloader

    def start_downloads(self) -> Downloader:
        self._downloader = self._downloader or Downloader(self.monitor.part(0, 1))
        return self._downloader

    def with_geoid(self, read: Callable[[str | None], T]) -> T:
        """`read` takes where the geoid grids are."""
        return with_geoid(self.downloader, read, self["GEOID"])

    def scenes(self, with_orbits: bool = True) -> list[Scene]:
        """Opened once a run."""
        if self._scenes is None:
            given = inputs.with_layers_read(self["SCENES"])
            for each in given:
                self.inherit("SCENES", getattr(each, "notes", ()))
            is_slow = any(isinstance(x, Table) and are_unread(x).any() for x in given)
            self._scenes = self.open(given, self.monitor.part(0, 0.3 * is_slow), with_orbits)
        return self._scenes

    def open(self, given: Sequence[Any], monitor: Monitor, with_orbits: bool = True) -> list[Scene]:
        if not (downloader := self.downloader):
            return inputs.scenes_of(
                given, self["POLARISATION"], self["ORBITS"], monitor, self._places
            )
        for_orbits = downloader if with_orbits else None
        return inputs.supplied_scenes(
            given, self["POLARISATION"], self["ORBITS"], for_orbits, monitor, self._places
        )

    def _places(self) -> Places | None:
        return None if self["POINTS"] is None else Places.of_points(self.points(self["POINTS"]))

    def points(self, given: PointsInput) -> Points:
        prefix = "POINTS_" if "POINTS_HEIGHTS" in self.values else ""
        reading = inputs.survey_reading(self.values, prefix)
        names = {name: prefix + name for name in ("HEIGHTS", "HEIGHT_CRS")}
        with inputs.parameters_renamed(self.monitor, names) as monitor:
            points = self.with_geoid(lambda geoid: inputs.points_of(given, reading, geoid, monitor))
        self.inherit("POINTS", points.notes, repeat=points is not given)
        return points

    def picks(self, given: PicksInput) -> Picks:
        """Their notes stay behind: of residuals that serve as picks, only the positions count."""
        return inputs.picks_of(given, self.monitor.part(0, 0))

    def table(self, name: str, given: TableInput) -> Table:
        table = given if isinstance(given, Table) else read_table(given)
        self.inherit(name, table.notes)
        return table

    def corrections(self, suffix: str = "") -> Corrections:
        """From the correction parameters that the algorithm declares; those with `suffix` win."""
        chosen = {}
        for option in CORRECTION_OPTIONS:
            own = self[option.name + suffix]
            if (value := self[option.name] if own is None else own) is not None:
                is_path = option.kind in ("file", "folder")  # absolute, for a cluster's workers
                chosen[option.keyword] = Path(value).absolute() if is_path else value
        settings = CorrectionSettings(**chosen)
        if not (downloader := self.downloader):
            return Corrections(settings)
        kinds = [kind for kind, name in _SUPPLIED.items() if name in self.values]
        return supplied_corrections(downloader, settings, self.scenes(), kinds)

    @contextmanager
    def journal(
        self, corrections: Corrections, picks: Picks | None, *shared: object
    ) -> Iterator[Journal | None]:
        """Keeps finished scenes beside the output file until the block has written that.

        Those of `assess` stay in the download folder after it, for a run with more scenes.
        """
        output, resumes, keeps = self["OUTPUT"], self["RESUME"], self.algorithm.id == "assess"
        file = output.path if output else None
        if resumes and not (file or keeps):
            raise GeolocError("`RESUME` keeps its work beside `OUTPUT`, so that must be a file.")
        beside = file if resumes or isinstance(output, FileDestination) else None
        if not (beside or resumes or (keeps and file)):
            yield None
            return
        journal = journal_for(beside, corrections, picks, *shared, keeps=keeps, reuses=resumes)
        if not self["RESUME"]:
            journal.discard()
        yield journal
        journal.discard()

    def notes(
        self, inherit: Collection[str] | None = None, leave_out: Collection[str] = ()
    ) -> tuple[Message, ...]:
        """Those of the inputs in `inherit`, by default all, and what this run has said."""
        own = [each for each in self.monitor.messages if each.text not in leave_out]
        own = notes_of_step(self.algorithm.title, self._named_all(own))
        return tuple(without_repeats([*self._notes_of_inputs(inherit), *own]))

    def _notes_of_inputs(self, names: Collection[str] | None = None) -> list[Message]:
        chosen = self._inherited if names is None else names
        return [note for name in chosen for note in self._inherited.get(name, ())]

    def _named_all(self, messages: Sequence[Message]) -> list[Message]:
        return [message._replace(text=self.named(message.text)) for message in messages]

    def refuse_too_wide(self, points: Points, work: Callable[[Points, Monitor], Table]) -> None:
        """Before the work. Near the limit, doing it for one point tells how wide OUTPUT will be."""
        path = self["OUTPUT"] and self["OUTPUT"].path
        if path and len(points.extra) + _MOST_OWN_FIELDS > most_fields(path):
            try:
                first = work(points.take(slice(1)), Monitor())
            except GeolocError:  # that point's fault must not stop the others
                return
            check_width(path, first)

    def write(self, name: str, table: Table, notes: Sequence[Message] | None = None) -> Table:
        """The table as that output, with its kind and notes; written if it has a destination."""
        self.monitor.check()
        table = replace(
            with_plain_messages(table),
            result=self.algorithm.by_name[name].result,
            notes=tuple(self.notes() if notes is None else notes),
            source="",
            origin="",
            extras=self.extras if name == "OUTPUT" else {},
        )
        if self[name]:
            self[name].step_aside(self.monitor)
            self[name].write(table, self.monitor)
        if name != "OUTPUT":
            self.extras[name.lower()] = table
        return table

    def report(self, sections: Callable[[], Sequence[Section]], name: str = "REPORT") -> None:
        """Write the report if it is asked for; only then are the figures drawn."""
        if not self[name]:
            return
        from ..reporting.document import write_report

        self.monitor.check()
        drawn, own = sections(), self._named_all(self.monitor.messages)
        given = {
            option.label: values.shown(self[option.name])
            for option in self.algorithm.options
            if self[option.name] is not None and not option.is_output
            if option.is_worth_reporting(self[option.name])
        }
        messages = [*without_repeats(self._notes_of_inputs(), own), *own]
        write_report(self[name], self["TITLE"] or self.algorithm.title, drawn, given, messages)
        self.extras[name.lower()] = Path(self[name])

    def report_on(self, *tables: Table, name: str = "REPORT") -> None:
        """`report`, for results that `reporting.results` knows."""
        if self[name]:
            from ..reporting.results import result_sections

            self.report(lambda: result_sections(tables), name)


def _as_keyword(option: Option, value: str | None) -> str:
    return f"{option.alias or option.keyword}={'' if value is None else repr(value)}"


def with_plain_messages(table: Table) -> Table:
    """Records are the same through every door, so theirs name parameters as the reference does."""
    if "message" not in table or table["message"].dtype != object:
        return table
    column = table["message"]
    filled = np.flatnonzero(np.not_equal(column, None))  # type: ignore[call-overload]
    plain = {text: with_parameters_named(str(text)) for text in set(column[filled])}
    column = column.copy()
    column[filled] = texts(plain[text] for text in column[filled])
    return table.with_columns({"message": column})
