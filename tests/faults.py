"""Kill a working line, put it through a shop's accidents, and check what its records then say.

python -m tests.faults --kills 1000
"""

import argparse
import csv
import io
import itertools
import multiprocessing
import os
import random
import shutil
import sqlite3
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import psutil
import zmq

from gaugeline_client import RefusedError, Subscriber, UnreachableError
from service.store.folder import DataFolder
from service.store.upkeep import audit, back_up
from tests.line import RING_DIAMETER, ROUNDNESS, Line, trace, wait_for

KILLS = ("kill a worker", "kill the daemon", "kill all workers", "kill the daemon", "cut the power")
# Each happens once in so many kills.
ACCIDENTS = {
    "change the set-up": 8,
    "set the clock back": 20,
    "put the clock right": 20,
    "copy old files in": 10,
    "remove the share": 25,
    "void a result": 10,
    "reload": 20,
    "back up": 25,
    "restore": 40,
    "hang a worker": 50,
    "fill the disk": 50,
}
STATION = ROUNDNESS.replace("settle_seconds = 0.1", "settle_seconds = 0.05\npatience_seconds = 0.1")
STATION += '\n[exports]\nfolder = "share"\n'
# Files that come closer together than `patience_seconds` count as one copy.
APART_SECONDS = 0.15
UPPER_LIMIT = 51.1
LONGEST_BACKLOG = 10


def command(log, *arguments):
    """The body of a process that the fork server has made."""
    from service.cli import main

    os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND | os.O_CREAT), 2)
    sys.argv = ["gaugeline", *arguments]
    main()


class Receiver:
    """Takes the drop folder's files away, and keeps the results that were not withdrawn."""

    def __init__(self, folder):
        self.folder, self.held, self.repeated = folder, {}, []

    def collect(self):
        for path in sorted(self.folder.glob("[!.]*")):
            with suppress(FileNotFoundError):
                row = next(csv.DictReader(io.StringIO(path.read_text("utf-8-sig"))))
                path.unlink()
                self.held.pop(row["withdraws"], None)
                if row["verdict"] != "error":
                    self.repeated += [row["id"]] * (row["id"] in self.held)
                    self.held[row["id"]] = row["verdict"]


class Shop:
    """A line with real processes, the instrument's PC, and the truth about each part."""

    def __init__(self, folder, seed):
        self.line = Line(folder, STATION, workers="count = 0\nlease_seconds = 5\nattempts = 100")
        self.chance = random.Random(seed)
        self.receiver = Receiver(folder / "share")
        self.diameters, self.heard = {}, {}
        self.exports, self.archive = folder / "exports", folder / "archive"
        self.backup, self.away = folder / "backup", folder / "away"
        self.exports.mkdir()
        self.archive.mkdir()
        self.numbers, self.clock_error, self.set_up = itertools.count(), -3600.0, 0.0
        self.processes = multiprocessing.get_context("forkserver")
        self.processes.set_forkserver_preload(["tests.warm"])
        self.change_the_set_up()
        self.put_the_clock_right()
        self.daemon = self.start_daemon()
        self.workers = [self.start_worker(), self.start_worker()]

    def start(self, *arguments):
        process = self.processes.Process(target=command, args=(self.line.log, *arguments))
        process.start()
        return process

    def start_daemon(self):
        return self.start("run", str(self.line.config), "--no-display")

    def start_worker(self):
        return self.start("worker", "--connect", self.line.address["workers"])

    def await_daemon(self):
        def answers():
            assert self.daemon.is_alive(), self.line.log.read_text()[-3000:]
            return self.line.control.status()

        return wait_for(answers)

    def end(self, *processes):
        for process in processes:
            process.kill()
            process.join()
            process.close()

    def export(self, name, diameter):
        points = trace(diameter + self.set_up, profiles=1, points=36)
        draft = self.line.folder / "draft"
        np.savetxt(draft, points, "%.9f", ",", header="x,y,z", comments="")
        os.utime(draft, (time.time() + self.clock_error,) * 2)
        draft.replace(self.exports / name)

    def measure(self):
        """Every third part is too large, by less than the set-ups differ."""
        serial = str(next(self.numbers))
        bad = self.chance.random() < 1 / 3
        self.diameters[serial] = (51.15 if bad else 51.0) + self.chance.uniform(-0.02, 0.02)
        self.export(f"sleeve_{serial}.csv", self.diameters[serial])

    def kill_a_worker(self):
        self.end(self.workers.pop(self.chance.randrange(2)))
        self.workers.append(self.start_worker())

    def kill_all_workers(self):
        self.end(*self.workers)
        self.workers = [self.start_worker(), self.start_worker()]

    def kill_the_daemon(self, meanwhile=lambda: None):
        self.end(self.daemon)
        meanwhile()
        self.daemon = self.start_daemon()

    def cut_the_power(self):
        self.await_daemon()
        self.kill_the_daemon(self.tear_tail)
        self.kill_all_workers()

    def tear_tail(self):
        """Leave what a power cut might: half a file, an unindexed file, and half a log frame."""
        journal = self.line.data / "journal"
        last = "(SELECT max(position) FROM records)"
        with closing(sqlite3.connect(journal / "index.sqlite")) as index, index:
            index.execute(f"DELETE FROM records WHERE position = {last}")
        for path in sorted(journal.glob("*/[0-9]*.npz"))[-1:]:
            path.with_name(f".{int(path.stem) + 1:09d}.npz.partial").write_bytes(b"PK" * 50)
        for log in (journal / "index.sqlite-wal", self.line.data / "results.sqlite-wal"):
            with log.open("ab") as file:
                file.write(b"\x37" * 1000)

    def hang_a_worker(self):
        """It stays so until it is killed."""
        psutil.Process(self.chance.choice(self.workers).pid).suspend()

    def fill_the_disk(self):
        self.await_daemon()
        daemon = psutil.Process(self.daemon.pid)
        limits = daemon.rlimit(psutil.RLIMIT_FSIZE)
        daemon.rlimit(psutil.RLIMIT_FSIZE, (0, limits[1]))
        self.measure()
        time.sleep(self.chance.uniform(0.5, 1.5))
        daemon.rlimit(psutil.RLIMIT_FSIZE, limits)

    def change_the_set_up(self):
        time.sleep(APART_SECONDS)
        self.set_up = self.chance.uniform(-0.15, 0.15)
        self.export(f"ring_{next(self.numbers)}.csv", RING_DIAMETER)
        time.sleep(APART_SECONDS)

    def set_the_clock_back(self):
        time.sleep(APART_SECONDS)
        self.clock_error -= self.chance.uniform(1, 10)
        if self.chance.random() < 0.5:
            self.change_the_set_up()

    def put_the_clock_right(self):
        self.clock_error = 0.0

    def copy_old_files_in(self):
        """They get new times, as with a plain copy."""
        time.sleep(APART_SECONDS)
        for kind in ("ring", "sleeve"):
            old = [*self.archive.glob(f"{kind}*.csv"), *self.exports.glob(f"{kind}*.csv")]
            if not old:
                continue
            path = self.chance.choice(sorted(old))
            draft = self.line.folder / "draft"
            shutil.copyfile(path, draft)
            archived = path.parent == self.archive
            draft.replace(self.exports / (path.name if archived else f"{path.stem}.txt"))

    def remove_the_share(self):
        """It comes back a few kills later."""
        with suppress(FileNotFoundError):
            self.receiver.folder.rename(self.away)

    def return_the_share(self):
        if self.away.exists():
            assert not self.receiver.folder.exists(), "the share was made again on the local disk"
            self.away.rename(self.receiver.folder)

    def void_a_result(self):
        self.await_daemon()
        with suppress(RefusedError, UnreachableError):
            latest = self.line.control.results(current=True, newest_first=True, limit=30)
            for result in self.chance.sample(latest, min(len(latest), 1)):
                self.line.control.void(result.id, "dirt on the part", "Ann")

    def reload(self):
        """The lower limit changes, and the ring's diameter is corrected by 0.1 µm, or back."""
        text, pairs = self.line.config.read_text(), [("50.9,", "50.91,"), ("44.955\n", "44.9551\n")]
        for one, other in pairs:
            text = text.replace(other, one) if other in text else text.replace(one, other)
        self.line.config.write_text(text)
        self.await_daemon()
        with suppress(UnreachableError):
            self.line.control.reload("Ann")

    def back_up(self):
        """The files that the backup has read are then moved to an archive."""
        self.await_daemon()
        shutil.rmtree(self.backup, ignore_errors=True)
        back_up(DataFolder(self.line.data), self.backup, lambda: None)
        with DataFolder(self.backup).journal() as journal:
            files = {entry.header["details"].get("file") for entry in journal.entries()}
        for path in list(self.exports.iterdir()):
            if f"{path.stem}.csv" in files:
                path.replace(self.archive / path.name)

    def restore(self):
        def replace_the_data():
            shutil.rmtree(self.line.data)
            shutil.copytree(self.backup, self.line.data)

        if not self.backup.exists():
            self.back_up()
        self.kill_the_daemon(replace_the_data)

    def listen(self, done):
        with Subscriber(self.line.address["results"], after=0) as subscriber:
            while not done.is_set():
                for result in subscriber.poll(0.1):
                    self.heard[result.number] = result.id

    def disagreements(self):
        self.receiver.collect()
        stored = self.line.stored()
        current = {r.id: r.verdict for r in stored if r.standing == "current"}
        found = {
            "parts without a result": self.diameters.keys() - {r.serial for r in stored},
            "the drop folder": current.items() ^ self.receiver.held.items(),
            "the subscriber": {r.number for r in stored if self.heard.get(r.number) != r.id},
        }
        return {what: differences for what, differences in found.items() if differences}

    def finish(self):
        self.return_the_share()
        self.kill_all_workers()
        deadline, calm, stored = 0.0, 0, None
        while calm < 3:
            status = self.await_daemon()
            if status.last_number != stored:
                deadline, stored = time.monotonic() + 90, status.last_number
            busy = status.backlog or status.instruments["roundness"].state != "idle"
            calm = 0 if (found := busy or self.disagreements()) else calm + 1
            assert time.monotonic() < deadline, (found, status)
            time.sleep(0.3)
        assert not status.troubles
        self.daemon.terminate()
        self.daemon.join(60)
        assert self.daemon.exitcode == 0

    def verdicts(self):
        """Check each part's standing result against the truth, and count them."""
        found = audit(self.line.data, lambda: None)
        assert (found.faults, found.waiting, self.receiver.repeated) == ([], 0, [])
        stored = self.line.stored()
        current = [result for result in stored if result.standing == "current"]
        voided = {r.serial for r in stored if r.withdrawal and r.withdrawal.by}
        assert sorted([*voided, *(r.serial for r in current)]) == sorted(self.diameters)
        counts = Counter(voided=len(voided))
        for result in current:
            diameter = self.diameters[result.serial]
            truth = "pass" if diameter < UPPER_LIMIT else "fail"
            assert truth == "pass" or result.verdict != "pass", result
            if doubtful := "alternatives" in result.details:
                assert result.verdict != "error", result
            else:
                assert result.verdict == truth, result
                assert abs(result.values["sizes"]["GG"] - diameter) < 2e-4, result
            quality = "good" if truth == "pass" else "bad"
            counts[f"{quality}{', ring in doubt' * doubtful}: {result.verdict}"] += 1
        return counts


def run(folder, kills, seed):
    """Returns what was inflicted, and the parts' verdicts."""
    shop, done = Shop(folder, seed), threading.Event()
    events = [KILLS[n % len(KILLS)] for n in range(kills)]
    events += [name for name, every in ACCIDENTS.items() for _ in range(max(kills // every, 1))]
    shop.chance.shuffle(events)
    listener = threading.Thread(target=shop.listen, args=[done])
    listener.start()
    try:
        with zmq.Context.instance().socket(zmq.SUB) as stalled:
            stalled.rcvhwm, stalled.rcvbuf = 1, 1024
            stalled.subscribe(b"")
            stalled.connect(shop.line.address["results"])
            stalled.connect(shop.line.address["captures"])
            wait_for(shop.receiver.folder.exists)
            backlog = 0
            for event in events:
                # Mostly strike a line that is at work; now and then one that is still starting.
                if shop.chance.random() < 0.8:
                    backlog = shop.await_daemon().backlog
                # On a busy machine, workers that are killed this often cannot keep up.
                if backlog < LONGEST_BACKLOG:
                    shop.measure()
                time.sleep(shop.chance.uniform(0.0, 0.3))
                getattr(shop, event.replace(" ", "_").replace("-", "_"))()
                if shop.chance.random() < 0.2:
                    shop.return_the_share()
                if shop.chance.random() < 0.5:
                    shop.receiver.collect()
            shop.finish()
    finally:
        done.set()
        listener.join()
        for process in multiprocessing.active_children():
            if process in (shop.daemon, *shop.workers):
                shop.end(process)
    return Counter(events), shop.verdicts()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="Work in this empty folder, and leave it.")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        inflicted, verdicts = run(options.keep or Path(scratch), options.kills, options.seed)
    for counts in (inflicted, verdicts):
        print("; ".join(f"{name} {count}" for name, count in sorted(counts.items())))
    print(f"{verdicts.total()} parts. No bad one passes. The drop folder and a subscriber agree.")
