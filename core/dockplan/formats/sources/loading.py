"""Hands each file to the reader for its format."""

from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd

from dockplan.errors import InputError
from dockplan.formats.hints import Hints, Unrecognised
from dockplan.formats.plugin_formats import call
from dockplan.formats.sources import gbfs, weather_files
from dockplan.formats.sources.delimited import read_delimited
from dockplan.formats.sources.gathering import File, Scratch
from dockplan.formats.sources.gis import read_gis
from dockplan.formats.sources.records import document_table, load_json
from dockplan.formats.sources.spreadsheets import read_workbook
from dockplan.formats.sources.table import Table
from dockplan.formats.sources.xml_files import load_xml
from dockplan.layers.read_log import ReadLog
from dockplan.text import counted, listed


def tables_of(
    files: list[File], kind: str | None, hints: Hints, scratch: Scratch, remarks: ReadLog, check: Callable[[], None]
) -> Iterator[tuple[str, Table]]:
    """Each table with a name to choose it by. GBFS documents, however many, make one table."""
    system, passed_over, broken = gbfs.System(), [], {}
    for file in files:
        check()
        try:
            tables = _tables(file, hints, scratch, system, remarks)
        except InputError as error:
            if len(files) == 1:
                raise
            # XML beside other files is mostly their metadata.
            if isinstance(error, Unrecognised) or file.format == "xml":
                passed_over.append(file.name)
            else:
                error.args = (f"{file.name}: {error}",)
                if file.format != "json":
                    raise
                broken[file.name] = error
            continue
        for table in tables:
            yield (table.name if len(files) == 1 else f"{file.name} {table.name}".strip()) or file.name, table
    # A collector that was stopped leaves a broken snapshot behind, which should not cost the rest.
    if broken and max(len(system.snapshots), len(system.fleets)) < 2:
        raise next(iter(broken.values()))
    if broken:
        remarks.remark(f"Left out {counted(len(broken), 'damaged snapshot')}: {listed(broken, 5)}.")
    if passed_over:
        remarks.remark(f"Passed over, as not data: {listed(passed_over, 5)}.")
    # Stations come first, unless the list of bikes is all that was opened, or is the only history.
    is_of_bikes = "station_information" not in system.seen or len(system.fleets) > max(len(system.snapshots), 1)
    if system.seen and (kind == "vehicles" or (kind is None and system.fleets and is_of_bikes)):
        if len(files) == 1:
            _add_companions(files[0].path, hints, system, (*gbfs.FEEDS, *gbfs.VEHICLE_FEEDS * (not system.fleets)))
        yield "GBFS feed", system.vehicles()
    elif system.seen and kind in (None, "stations", "status"):
        if len(files) == 1:
            _add_companions(files[0].path, hints, system, gbfs.FEEDS)
        history = kind == "status" or (
            kind is None and (len(system.snapshots) > 1 or system.seen == {"station_status"})
        )
        yield "GBFS feed", system.history() if history else system.stations()
    elif system.seen and len(files) == 1:
        raise InputError(f"It is a GBFS feed, which holds stations, status and vehicles, not {kind}.")
    elif system.seen:
        remarks.remark(f"Passed over, as not {kind}: a GBFS feed.")


def _tables(file: File, hints: Hints, scratch: Scratch, system: gbfs.System, remarks: ReadLog) -> list[Table]:
    if file.format == "plugin" and (format := scratch.reader_of(file.name)):
        if not isinstance(frame := call(format, "read", file.path), pd.DataFrame):
            raise InputError(f"The plugin for {format.title} must return a DataFrame, not {type(frame).__name__}.")
        frame = frame.reset_index(drop=frame.index.names == [None]).rename(columns=str)
        return [Table(frame, ReadLog(facts={"format": format.title}))]
    if file.format == "delimited":
        table = weather_files.open_meteo_csv(file.path, hints) or read_delimited(file.path, hints, scratch)
        weather_files.name_meteostat_columns(table)
        return [table]
    if file.format == "spreadsheet":
        return read_workbook(file.path, hints)
    if file.format == "json":
        log = ReadLog(facts={"format": "JSON"})
        document = load_json(file.path, hints, log)
        # An archive of snapshots may be one document a line.
        documents = document if isinstance(document, list) and document and gbfs.feed_of(document[0]) else [document]
        if not gbfs.feed_of(documents[0]):
            return [weather_files.open_meteo_json(document) or document_table(document, hints, log)]
        for each in documents:
            system.add(gbfs.feed_of(each) or "other", each)
        for remark in log.remarks:
            remarks.remark(remark)
        return []
    if file.format == "xml":
        log = ReadLog(facts={"format": "XML"})
        return [document_table(load_xml(file.path, hints, log), hints, log)]
    if file.format.startswith(("a ", "an ")):
        raise Unrecognised(f"It is {file.format}.", "")
    return read_gis(file, hints)


def _add_companions(path: Path, hints: Hints, system: gbfs.System, feeds: tuple[str, ...]) -> None:
    """One file of a saved feed brings in the others beside it. The addresses that it lists are not followed."""
    for name in feeds:
        companion = path.with_name(f"{name}.json")
        if name not in system.seen and companion.is_file():
            try:
                document = load_json(companion, hints, ReadLog())
            except InputError as error:
                raise InputError(f"{companion.name}, beside it: {error}") from None
            system.add(gbfs.feed_of(document) or "other", document)
