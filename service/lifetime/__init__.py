"""When long-running commands, their threads and their children end."""

import _thread
import ctypes
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

if sys.platform == "win32":
    from service.lifetime import windows

_PR_SET_PDEATHSIG = 1


def stop_signal() -> threading.Event:
    """An event that is set when the process is asked to stop."""
    stopping = threading.Event()
    # On a separate thread, because the one that a signal interrupts may hold the event's lock.
    on_stop(lambda: _thread.start_new_thread(stopping.set, ()))
    return stopping


def wait_for_stop(stopping: threading.Event) -> None:
    # On Windows, Ctrl-C does not interrupt a wait without a timeout.
    while not stopping.wait(0.2):
        pass


def on_stop(handle: Callable[[], object]) -> None:
    """Have the main thread call this at SIGTERM, Ctrl-C, Ctrl-Break or the terminal's closing."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    if sys.platform == "win32":
        numbers.append(signal.SIGBREAK)
        windows.signal_at_console_close(signal.SIGTERM)
    elif signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    for number in numbers:
        signal.signal(number, lambda *_: handle())


def start_child(command: Sequence[str], env: Mapping[str, str]) -> subprocess.Popen[bytes]:
    """Start a program that calls `end_with_parent`. Ctrl-C at the terminal does not reach it."""
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP
        # Should Windows refuse, the child still watches its standard input.
        with suppress(OSError):
            windows.kill_children_at_exit()
    return subprocess.Popen(
        command,
        env=env,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        start_new_session=True,
        creationflags=flags,
    )


def end_with_parent() -> None:
    """Exit when standard input closes, as the daemon's pipe does however the daemon dies."""
    # On Windows a read that waits blocks every other use of its pipe, and many libraries look
    # at standard input while it loads. So the pipe moves to where only the watcher knows it.
    pipe = os.dup(0)
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)

    def watch() -> None:
        while os.read(pipe, 1024):
            pass
        os._exit(0)

    if sys.platform == "linux":
        # A process that is stopped, or stuck in compiled code, cannot watch for itself.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    # Ctrl-C is the daemon's to handle; it ends its children when it has finished with them.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, name="parent", daemon=True).start()


@contextmanager
def background(name: str, run: Callable[[threading.Event], None]) -> Iterator[None]:
    """Run on a thread until the block ends, which sets the event and waits for the thread."""
    ending = threading.Event()
    thread = threading.Thread(target=run, args=[ending], name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ending.set()
        thread.join(30)
