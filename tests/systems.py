"""What differs between the systems that the tests run on."""

import ctypes
import sys
from contextlib import suppress

import psutil
import pytest

WINDOWS = sys.platform == "win32"

posix_only = pytest.mark.skipif(WINDOWS, reason="Windows has no such signal, mode, link or name")
windows_only = pytest.mark.skipif(not WINDOWS, reason="this happens on Windows alone")

CTRL_C, CTRL_BREAK, WINDOW_CLOSED = 0, 1, 2


def is_alive(process):
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def interpreter(pid):
    """The process that runs the code. On Windows, a virtual environment's python.exe starts it."""
    process = psutil.Process(pid)
    if WINDOWS and sys.prefix != sys.base_prefix:
        return next(child for child in process.children() if "python" in child.cmdline()[0])
    return process


def console_event(pid, event):
    """Give one process an event as its console would: on a new thread, at `CtrlRoutine`.

    The documented call would interrupt pytest too, and cannot imitate a closed window.
    """
    pointer, kernel = ctypes.c_void_p, ctypes.WinDLL("kernel32")
    kernel.OpenProcess.restype = kernel.CreateRemoteThread.restype = pointer
    process = pointer(kernel.OpenProcess(0x1FFFFF, False, interpreter(pid).pid))
    routine = ctypes.WinDLL("kernelbase").CtrlRoutine
    thread = kernel.CreateRemoteThread(process, None, pointer(), routine, pointer(event), 0, None)
    assert thread
    kernel.CloseHandle(pointer(thread))
    kernel.CloseHandle(process)
