"""A limit on the processor time of work that may never end, such as SymPy's `integrate`.

A watcher thread raises an exception inside the working thread. Unlike a signal, that works off the main thread and on
Windows. Processor time, not wall time, keeps results the same on a busy machine.
"""

import ctypes
import gc
import sys
import threading
import time
from collections.abc import Callable
from types import FrameType
from typing import TypeVar

import mpmath

from symrel.errors import AccuracyError

Result = TypeVar("Result")

# Library code may swallow one interruption, so it is repeated at this interval, in seconds.
_REPEAT = 0.1


class OutOfTimeError(AccuracyError):
    """The work was stopped at its time budget."""


def within(seconds: float, work: Callable[[], Result]) -> Result:
    """The result of `work()`, or `OutOfTimeError` once it has used `seconds` of processor time."""

    class Expired(BaseException):
        """One class a call, so that nested budgets catch only their own; `except Exception` lets it pass."""

    worker, caller, clock = threading.get_ident(), sys._getframe(), _clock()
    deadline = clock() + seconds
    precision = mpmath.mp.prec
    running, interrupting = threading.Lock(), threading.Lock()
    running.acquire()

    def watch() -> None:
        while not running.acquire(timeout=min(max(deadline - clock(), _REPEAT), 60)):
            with interrupting:
                if running.locked() and clock() >= deadline and not _delicate(worker, caller):
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(worker), ctypes.py_object(Expired))

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        try:
            return work()
        finally:
            with interrupting:
                running.release()
            watcher.join()
    except Expired:
        if watcher.is_alive() and running.locked():  # the interruption landed in the clean-up above
            running.release()
        mpmath.mp.prec = precision
        raise OutOfTimeError(f"time ran out after {seconds:g} s") from None


def attempt(seconds: float, work: Callable[[], Result]) -> Result | None:
    """The result of a speculative SymPy computation, or None if it fails or runs out of time."""
    try:
        return within(seconds, work)
    except Exception:  # SymPy gives up through exceptions of a dozen types
        return None


def _clock() -> Callable[[], float]:
    """This thread's processor time, readable from another; the whole process's where the system has no such clock."""
    if not hasattr(time, "pthread_getcpuclockid"):
        return time.process_time
    identifier = time.pthread_getcpuclockid(threading.get_ident())
    return lambda: time.clock_gettime(identifier)


def _delicate(thread: int, outermost: FrameType) -> bool:
    """Whether the work is inside an import or a callback of the memory manager, which an interruption would spoil."""
    callbacks = [getattr(callback, "__code__", None) for callback in gc.callbacks]
    frame: FrameType | None = sys._current_frames().get(thread)
    while frame is not None and frame is not outermost:
        if frame.f_code.co_filename.startswith("<frozen importlib") or "weakref" in frame.f_code.co_filename:
            return True
        if frame.f_code in callbacks or frame.f_code.co_name == "__del__":
            return True
        frame = frame.f_back
    return False
