"""Ctrl-C, and a scheduler's SIGTERM, which end a command even in the middle of LAPACK."""

import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from roughinv.cli.failures import OTHER_FAILURE, explain

_PATIENCE_SECONDS = 2.0


@contextmanager
def prompt_interrupts() -> Iterator[None]:
    """Either signal raises KeyboardInterrupt, or else ends the process.

    Python handles a signal only between compiled calls, and a large factorization takes minutes.
    Ending there is safe: no output is open during a solve, and checkpoints survive a kill.
    """
    handled = threading.Event()

    def interrupt(*_: object) -> None:
        handled.set()
        raise KeyboardInterrupt

    # A background job is started with Ctrl-C ignored, and must stay so.
    numbers = [n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) != signal.SIG_IGN]
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    threading.Thread(target=_watch, args=(reader, numbers, handled), daemon=True).start()
    usual = {number: signal.signal(number, interrupt) for number in numbers}
    earlier = signal.set_wakeup_fd(writer.fileno())
    try:
        yield
    finally:
        signal.set_wakeup_fd(earlier)
        writer.close()
        for number, handler in usual.items():
            signal.signal(number, handler)


def _watch(reader: socket.socket, numbers: list[signal.Signals], handled: threading.Event) -> None:
    with reader:
        while received := reader.recv(1):
            if received[0] in numbers and not handled.wait(_PATIENCE_SECONDS):
                os.write(2, f"{explain(KeyboardInterrupt())}\n".encode())
                os._exit(OTHER_FAILURE)
