"""Shares a kernel's blocks of designs between threads, for as long as that saves time."""

import functools
import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

REST_PER_LOSS = 50
"""After helpers have cost time, the work is done alone for this many times as long."""

LONGEST_REST_S = 1.0


class Helpers:
    """On a busy machine a helper may be stopped in the middle of a piece, and keep all waiting."""

    def __init__(self, threads: int) -> None:
        self._pool = ThreadPoolExecutor(threads)
        self._threads = threads
        self._rest_until = 0.0

    def share(self, work: Callable[[int, int], None], blocks: int, piece: int) -> None:
        """Let threads take pieces in turn. Pieces are short, so Ctrl-C is soon heard."""
        starts = list(range(0, blocks, piece))
        pieces = len(starts)

        def take_pieces() -> int:
            taken = 0
            while True:
                try:
                    first = starts.pop()
                except IndexError:
                    return taken
                work(first, min(first + piece, blocks))
                taken += 1

        began = time.perf_counter()
        wanted = min(self._threads, pieces) - 1 if began >= self._rest_until else 0
        helpers = [self._pool.submit(take_pieces) for _ in range(wanted)]
        try:
            own = take_pieces()
            done = time.perf_counter()
        finally:
            starts.clear()
            for helper in helpers:
                if not helper.cancel():  # one that has not begun need not be waited for
                    helper.result()
        if helpers and own:
            now = time.perf_counter()
            if (lost := now - began - (done - began) * pieces / own) > 0:
                self._rest_until = now + min(REST_PER_LOSS * lost, LONGEST_REST_S)


def share(work: Callable[[int, int], None], blocks: int, piece: int, threads: int) -> None:
    _helpers(threads, os.getpid()).share(work, blocks, piece)


@functools.cache
def _helpers(threads: int, process: int) -> Helpers:
    """A forked child has none of its parent's threads, so each process has helpers of its own."""
    return Helpers(threads)
