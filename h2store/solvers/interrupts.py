"""Let Ctrl-C stop HiGHS. Python handles a signal only while it runs, so HiGHS is made to call back now and then."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def interruptible(highs: Any) -> Iterator[None]:
    """Within the block, Ctrl-C ends a run and then raises. That costs a call into Python for each simplex iteration."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    # Raising inside the callback would unwind through HiGHS, so the signal is only noted there.
    pressed = threading.Event()

    def stop_if_pressed(event: Any) -> None:
        event.interrupt(pressed.is_set())

    hooks = (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt)
    signal.signal(signal.SIGINT, lambda *_: pressed.set())
    try:
        for hook in hooks:
            hook.subscribe(stop_if_pressed)
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        for hook in hooks:
            hook.unsubscribe(stop_if_pressed)
    if pressed.is_set():
        raise KeyboardInterrupt
