"""A station's results as a command reads them, with the measurements that have none yet."""

from collections.abc import Iterator
from contextlib import contextmanager

from service.daemon.backlog import Backlog
from service.reports.pieces import Records
from service.store.folder import DataFolder
from service.store.results import ResultStore


@contextmanager
def open_records(folder: DataFolder) -> Iterator[Records]:
    with folder.results() as store:
        yield Records(store.scan, store.plot_data, _under_way(folder, store))


def _under_way(folder: DataFolder, store: ResultStore) -> set[tuple[str, str]]:
    if not folder.journal_path.is_dir():
        return set()
    with folder.journal() as journal:
        # Orders are read first, so that one which becomes a capture meanwhile is not missed.
        waiting = {(order.part, order.serial) for _, order in journal.orders.all()}
        backlog = Backlog(journal, store)
        while backlog.peek():
            header = backlog.take().entry.header
            waiting.add((header["part"], header["serial"]))
    return waiting
