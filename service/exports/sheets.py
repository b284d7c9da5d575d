"""The folder of cut sheets. They are instructions, so it holds only those that still apply."""

from pathlib import Path

from drivers.atomic import atomic_write, replace
from drivers.names import safe_name
from gaugeline_client.messages import Result
from service.exports.cut_sheet import cut_sheet
from service.store.query import Query
from service.store.results import ResultStore
from service.store.standing import deciding

_KIND = "process_dimensions"
_PROGRESS = "drop cut-sheet"
_WITHDRAWN = "superseded"
_BATCH = 50


def file_name(result: Result, suffix: str) -> str:
    part, serial = safe_name(result.part, 24), safe_name(result.serial, 24)
    return f"{result.number:08}_{part}_{serial}_{result.id[:8]}.{suffix}"


def progress(store: ResultStore, fact: str) -> int:
    """The number of the last result that was dealt with. Release 0.1 noted a second number."""
    return int((store.fact(fact) or "0").split()[0])


class CutSheets:
    def __init__(self, folder: Path, store: ResultStore) -> None:
        self.folder = folder
        self._store = store
        # The numbers of sheets that may no longer apply. The last run may have left any.
        numbers = (path.name.partition("_")[0] for path in folder.glob("*.csv"))
        self._to_check = {int(number) for number in numbers if number.isdecimal()}

    def deliver(self) -> bool:
        """Deal with one batch, and return whether there was one."""
        batch = self._store.find(Query(after=progress(self._store, _PROGRESS), limit=_BATCH))
        for result in (result for result in batch if result.kind == _KIND):
            self._to_check |= {other.number for other in self._of_same_blank(result)}
            if result.verdict == "pass" and result.standing != "void":
                folder = self.folder if self._applies(result) else self.folder / _WITHDRAWN
                folder.mkdir(parents=True, exist_ok=True)
                with atomic_write(folder / file_name(result, "csv")) as file:
                    file.write(cut_sheet(result.values).encode("utf-8-sig"))
        if batch:
            self._store.note(_PROGRESS, str(batch[-1].number))
        self._withdraw()
        return bool(batch)

    def _withdraw(self) -> None:
        """A sheet that is open in a spreadsheet cannot be moved. It holds up no other."""
        refusal = None
        for number in sorted(self._to_check):
            try:
                for result in self._store.find(Query(after=number - 1, before=number + 1)):
                    path = self.folder / file_name(result, "csv")
                    if path.exists() and not self._applies(result):
                        (self.folder / _WITHDRAWN).mkdir(exist_ok=True)
                        replace(path, self.folder / _WITHDRAWN / path.name)
                self._to_check.remove(number)
            except PermissionError:
                refusal = PermissionError(f"close sheet {number:08}, which no longer applies")
        if refusal:
            raise refusal

    def _applies(self, result: Result) -> bool:
        current = [other for other in self._of_same_blank(result) if other.standing == "current"]
        return bool(current) and deciding(current).id == result.id

    def _of_same_blank(self, result: Result) -> list[Result]:
        return list(self._store.scan(Query(part=result.part, serial=result.serial)))
