"""The daemon's child processes: its local workers and its display."""

import math
import os
import subprocess
import sys
import time
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass

import structlog

from service.lifetime import start_child

log = structlog.get_logger()

LONGEST_PAUSE = 30.0
# How long a worker may go without reporting: at its start, when it may compile, and afterwards.
STARTING_SECONDS = 600.0
ABSENT_SECONDS = 15.0


@dataclass
class Child:
    arguments: Sequence[str]
    process: subprocess.Popen[bytes] | None = None
    started: float = 0.0
    pause: float = 0.0
    due: float = 0.0
    deadline: float = math.inf


class Supervisor:
    """Keeps each named `gaugeline` command running."""

    def __init__(self, commands: Mapping[str, Sequence[str]]) -> None:
        self.restarts = 0
        self._children = {name: Child(arguments) for name, arguments in commands.items()}

    def keep_running(self, present: Container[str]) -> None:
        """`present` names the workers that report for work. One that stays away has hung."""
        now = time.monotonic()
        for name, child in self._children.items():
            if name in present:
                child.deadline = now + ABSENT_SECONDS
            elif now > child.deadline:
                self.kill(name)
            if child.process and (status := child.process.poll()) is not None:
                log.warning("child process ended", name=name, status=status)
                _reap(child.process)
                # One that cannot start is not restarted in a tight loop.
                failed_early = status > 0 and now - child.started < LONGEST_PAUSE
                child.pause = min(2 * child.pause + 0.5, LONGEST_PAUSE) if failed_early else 0.0
                child.process, child.due = None, now + child.pause
                self.restarts += 1
            if child.process is None and now >= child.due:
                self._start(name, child)

    def kill(self, name: str) -> None:
        child = self._children.get(name)
        if child and child.process:
            log.warning("child process hung", name=name)
            child.process.kill()
            child.deadline = math.inf

    def close(self) -> None:
        # They keep no state, so there is nothing to wait for.
        for child in self._children.values():
            if child.process:
                child.process.kill()
                _reap(child.process)

    def _start(self, name: str, child: Child) -> None:
        child.started = time.monotonic()
        if child.arguments[0] == "worker":
            child.deadline = child.started + STARTING_SECONDS
        try:
            # -P keeps a folder named like one of our packages, in the working directory, unseen.
            child.process = start_child(
                [sys.executable, "-P", "-m", "service", *child.arguments, "--supervised"],
                # glibc reserves 64 MiB for each thread, which counts against a memory cap.
                env={"MALLOC_ARENA_MAX": "1", **os.environ},
            )
        except OSError as error:
            log.error("child process cannot start", name=name, cause=str(error))
            child.due = child.started + LONGEST_PAUSE
        else:
            log.info("child process started", name=name, pid=child.process.pid)


def _reap(process: subprocess.Popen[bytes]) -> None:
    if process.stdin:
        process.stdin.close()
    process.wait()
