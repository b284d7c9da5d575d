"""How each measured piece stands: its deciding result, and what a reader must be told first."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

from acquisition.labels import serial_key
from gaugeline_client.messages import Json, Result
from service.kinds.characteristics import shown_verdict
from service.reports.document import Notice, Stamp
from service.reports.wording import format_time, listed
from service.store.query import Query
from service.store.standing import arrival_order, deciding

UNDER_WAY = "A later measurement of this part has no result yet, and may change this verdict."
_PREVIEW = "This is a preview, not a production record: no station has stored this result."
_FROM_FILE = "Evaluated from a file of points. No station has stored this result."
RETESTED, PROVISIONAL = "RETESTED", "PROVISIONAL"

# A piece whose results are all void has not passed.
_BEST_TO_WORST = ("PASS", PROVISIONAL, RETESTED, "UNDECIDED", "VOID", "ERROR", "FAIL")
_MOST_WITHDRAWALS = 3


@dataclass(frozen=True)
class Records:
    """Where results are read. `find` gives all that match, and `plot_data` takes a number.

    `under_way` holds the part and serial of each measurement that still waits for its result.
    """

    find: Callable[[Query], Iterable[Result]]
    plot_data: Callable[[int], Json | None]
    under_way: Collection[tuple[str, str]] = ()


@dataclass(frozen=True)
class Piece:
    """One part with one serial. `result` decides for it, and is void only if all of them are."""

    result: Result
    others: Sequence[Result] = ()
    under_way: bool = False

    @property
    def stamp(self) -> Stamp:
        """It does not say PASS above a fail that stands, or while a result is still to come."""
        own = stamp_of(self.result)
        if own.tone == "void":
            return Stamp("void", remark="no result stands")
        worse = self.worse and stamp_of(self.worse).text
        if own.tone == "pass" and worse == "FAIL":
            return Stamp("undecided", RETESTED, "PASS now, FAIL before")
        if own.tone == "pass" and self.under_way:
            return Stamp("undecided", PROVISIONAL, "PASS so far")
        remarks = [f"on retest, after {worse}"] * bool(worse)
        remarks += ["corrected"] * any(each.standing == "superseded" for each in self.others)
        return own._replace(remark=", ".join(remarks))

    @property
    def worse(self) -> Result | None:
        """The worst of its other measurements that stand, if that is worse than the last."""
        if self.result.standing != "current":
            return None
        standing = (each for each in self.others if each.standing == "current")
        worst = max((self.result, *standing), key=lambda each: severity(stamp_of(each)))
        return None if worst is self.result else worst

    @property
    def withdrawn(self) -> list[Result]:
        return [each for each in (self.result, *self.others) if each.standing != "current"]

    def notices(self) -> Iterator[Notice]:
        if not self.result.number:
            yield Notice("void", _FROM_FILE if self.result.serial else _PREVIEW)
        for result in self.withdrawn[:_MOST_WITHDRAWALS]:
            yield Notice("fail" if result is self.result else "undecided", withdrawal(result))
        if (more := len(self.withdrawn) - _MOST_WITHDRAWALS) > 0:
            yield Notice("undecided", f"Further results that were withdrawn or corrected: {more}.")
        if worse := self.worse:
            text = (
                f"Another measurement of this part, at {format_time(worse.time)}, gave "
                f"{stamp_of(worse).text}. That is result {worse.number}, which was not withdrawn."
            )
            yield Notice(stamp_of(worse).tone, text)
        if self.under_way:
            yield Notice("undecided", UNDER_WAY)


def find_pieces(records: Records, query: Query) -> list[Piece]:
    """The pieces that have a result which matches, the worst first and then as they came.

    Each comes with all of its results, so that no filter can hide a later fail. Only a result of
    another batch is taken to be of another piece.
    """
    found: dict[tuple[str, str], list[Result]] = {}
    for result in records.find(query):
        found.setdefault((result.part, serial_key(result.serial)), []).append(result)
    whole = query == Query(part=query.part, serial=query.serial)
    batch = query.tags.get("batch")
    waiting = {(part, serial_key(serial)) for part, serial in records.under_way}
    pieces = []
    for key, chosen in found.items():
        every = chosen if whole else records.find(Query(part=key[0], serial=chosen[0].serial))
        ids = {result.id for result in chosen}
        own = [
            r for r in every if r.id in ids or batch is None or r.tags.get("batch", batch) == batch
        ]
        pieces.append(_piece(own, key in waiting))
    return sorted(pieces, key=lambda piece: severity(piece.stamp), reverse=True)


def still_to_come(records: Records, query: Query, pieces: Iterable[Piece]) -> list[Notice]:
    """Of pieces that wait for their first result, and may belong to the report."""
    known = {(piece.result.part, serial_key(piece.result.serial)) for piece in pieces}
    names = sorted(
        f"{part} {serial}"
        for part, serial in records.under_way
        if (part, serial_key(serial)) not in known
        and query.part in (None, part)
        and serial_key(serial) == serial_key(query.serial or serial)
    )
    text = f"Without a result yet, and so not in this report: {listed(names)}."
    return [Notice("undecided", text)] * bool(names)


def stamp_of(result: Result) -> Stamp:
    if result.standing == "current":
        return Stamp(shown_verdict(result))
    return Stamp("void", result.standing.upper())


def severity(stamp: Stamp) -> int:
    return _BEST_TO_WORST.index(stamp.text)


def withdrawal(result: Result) -> str:
    """Why a result no longer stands, with who said so and when."""
    void, said = result.standing == "void", result.withdrawal
    text = (
        f"{'Withdrawn' if void else 'Corrected'}: result {result.number} "
        f"({result.verdict.upper()}), measured {format_time(result.time)}, "
        f"was {'made void' if void else 'replaced'}"
    )
    if said is None:
        return f"{text}."
    text += f" by {said.by}" if said.by else ""
    text += f" at {format_time(said.time)}" if said.time else ""
    return f"{text}. Reason: {said.reason}"


def _piece(results: Sequence[Result], under_way: bool) -> Piece:
    # A notice that no longer stands says nothing that its void result does not.
    kept = [each for each in results if each.standing == "current" or not each.is_notice]
    kept = sorted(kept or results, key=lambda r: (arrival_order(r), r.number), reverse=True)
    current = [each for each in kept if each.standing == "current"]
    shown = deciding(current) if current else kept[0]
    return Piece(shown, [each for each in kept if each is not shown], under_way)
