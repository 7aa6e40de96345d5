"""Makes Ctrl-C wait for a moment, so that it never leaves a log half written."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from typing import Any


class Uninterrupted:
    """A context that holds back any Ctrl-C until its end. It is cheap to enter."""

    def __init__(self, handler: Any) -> None:
        self.handler = handler
        self._waiting = False
        self._pending: tuple[Any, ...] = ()

    def handle(self, *arguments: Any) -> None:
        if self._waiting:
            self._pending = arguments
        else:
            self.handler(*arguments)

    def __enter__(self) -> None:
        self._waiting = True

    def __exit__(self, *_: object) -> None:
        self._waiting = False
        if pending := self._pending:
            self._pending = ()
            self.handler(*pending)


@contextlib.contextmanager
def deferring() -> Iterator[Uninterrupted]:
    """Give an `Uninterrupted` that handles Ctrl-C. Outside the main thread it does nothing."""
    context = Uninterrupted(signal.getsignal(signal.SIGINT))
    if threading.current_thread() is not threading.main_thread() or not callable(context.handler):
        yield context
        return
    signal.signal(signal.SIGINT, context.handle)
    try:
        yield context
    finally:
        signal.signal(signal.SIGINT, context.handler)
