"""Shares a kernel's blocks of designs between threads."""

import functools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor


def share(work: Callable[[int, int], None], blocks: int, piece: int, threads: int) -> None:
    """Let threads take pieces of the blocks in turn. Pieces are short, so Ctrl-C is soon heard."""
    starts = list(range(0, blocks, piece))

    def take_pieces() -> None:
        while True:
            try:
                first = starts.pop()
            except IndexError:
                return
            work(first, min(first + piece, blocks))

    pool = _pool(threads, os.getpid())
    helpers = [pool.submit(take_pieces) for _ in range(min(threads, len(starts)) - 1)]
    try:
        take_pieces()
    finally:
        starts.clear()
        for helper in helpers:
            if not helper.cancel():  # one that has not begun need not be waited for
                helper.result()


@functools.cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """A forked child has none of its parent's threads, so each process has a pool of its own."""
    return ThreadPoolExecutor(threads, thread_name_prefix="skerry-helper")
