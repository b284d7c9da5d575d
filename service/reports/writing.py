"""A report's file: of stored results, or of an evaluation that is in no store."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from drivers.errors import InputError
from gaugeline_client.messages import Json, Result
from service.reports.batch import batch_summary, conditions
from service.reports.formats import write_document
from service.reports.inspection import Extras, inspection_report
from service.reports.pieces import Piece, Records, find_pieces, still_to_come
from service.reports.settings import ReportSettings
from service.store.query import Query

ReportFormat = Literal["html", "pdf", "xlsx"]


class NoResults(InputError):
    """Nothing matches the query."""


class Report(NamedTuple):
    content: bytes
    pieces: Sequence[Piece]


def write_report(
    records: Records,
    query: Query,
    file_format: ReportFormat,
    settings: ReportSettings | None = None,
    extras: Extras | None = None,
) -> Report:
    """Of the query's serial, or without one the summary of all that match."""
    settings = settings or ReportSettings()
    pieces = find_pieces(records, query)
    if not pieces:
        wanted = [f"serial {query.serial!r}"] * (query.serial is not None) + conditions(query)
        raise NoResults(f"there is no result for {', '.join(wanted) or 'this station'}")
    waiting = still_to_come(records, query, pieces)
    if file_format == "xlsx":
        from service.reports.workbooks import batch_workbook, first_article

        if query.serial is None:
            return Report(batch_workbook(pieces, query, settings, waiting), pieces)
        return Report(first_article(pieces, settings), pieces)
    if query.serial is None:
        document = batch_summary(pieces, query, settings)
    else:
        document = inspection_report(pieces, records.plot_data, settings, extras or Extras())
    document = replace(document, notices=[*document.notices, *waiting])
    return Report(write_document(document, file_format), pieces)


def write_unstored(
    result: Result,
    plot_data: Json | None,
    file_format: ReportFormat,
    settings: ReportSettings | None = None,
    extras: Extras | None = None,
) -> bytes:
    """Of a result that `unstored_result` made. The report says that no station stored it."""
    settings = settings or ReportSettings()
    pieces = [Piece(result.model_copy(update={"number": 0}))]
    if file_format == "xlsx":
        from service.reports.workbooks import first_article

        return first_article(pieces, settings)
    document = inspection_report(pieces, lambda _: plot_data, settings, extras or Extras())
    return write_document(document, file_format)
