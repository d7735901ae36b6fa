"""What lets threads, signal handlers and forked children share a stream safely."""

from cpython.pythread cimport PyThread_get_thread_ident

import os
import threading

import numpy as np

FLOAT64 = np.dtype(np.float64)
NUMPY_NUMBERS = frozenset({np.float32, np.int16, np.int32, np.int64, np.uint8, np.uint16})

cdef long forks = 0
cdef long forking_thread = 0


def _note_fork():
    global forks, forking_thread
    forks += 1
    forking_thread = <long>PyThread_get_thread_ident()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)


cdef class TakesTurns:
    def __cinit__(self):
        self.lock = threading.Lock()
        self.owner = UNOPENED
        self.forks = forks

    cdef int require_unopened(self) except -1:
        if self.owner != UNOPENED:
            raise RuntimeError("this stream is already set up; call reset() or make a new one")
        return 0

    cdef int claim(self) except -1:
        """Wait for this thread's turn."""
        if self.owner == UNOPENED:
            raise RuntimeError(
                f"this stream has not been set up; make one with {type(self).__name__}(order, window)"
            )
        self.notice_fork()
        if self.owner == TORN:
            raise RuntimeError(
                "another thread was using this stream when the process forked, so the copy here is half "
                "updated; call reset() to start again, or pass the child a pickle of the stream"
            )
        if self.owner == <long>PyThread_get_thread_ident():
            raise RuntimeError("this stream is in the middle of a call; do not use it from a signal handler")
        self.lock.acquire()
        self.owner = <long>PyThread_get_thread_ident()
        return 0

    cdef int claim_to_reset(self) except -1:
        self.notice_fork()
        if self.owner == TORN:
            self.owner = FREE
        return self.claim()

    cdef int notice_fork(self) except -1:
        """Only the forking thread lives on in a child, so no other will ever let go of the lock."""
        cdef bint survived = self.owner == forking_thread and self.owner != FREE
        if self.forks != forks and not survived:
            lock = threading.Lock()
            if self.forks != forks:
                self.lock, self.forks = lock, forks
                self.owner = self.owner if self.owner in (FREE, UNOPENED) else TORN
        return 0

    cdef int release(self) except -1:
        self.owner = FREE
        self.lock.release()
        return 0
