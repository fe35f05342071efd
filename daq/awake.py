"""Keeps the computer from going to sleep by itself."""

import threading
from contextlib import suppress


def stay_awake_until(finished: threading.Event) -> None:
    """In a thread of its own, since asking the desktop can take seconds. A closed lid still puts it to sleep."""

    def hold() -> None:
        # Where no desktop can be asked, a sleep is still stored as a gap with its cause.
        with suppress(Exception):
            from wakepy import keep

            with keep.running(on_fail="pass"):
                finished.wait()

    threading.Thread(target=hold, name="stay awake", daemon=True).start()
