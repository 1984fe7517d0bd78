"""The worker process: `python -m recanalyzer.batch.workers.child`.

It answers pickled calls from its parent on standard input and output, and ends as soon as the
parent's end of the pipe closes.
"""

import faulthandler
import os
import pickle
import queue
import threading
from typing import Any, BinaryIO

# The parent enforces the time-out. This margin lets it act first.
_ORPHAN_MARGIN_SECONDS = 10.0


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move the pipes off the standard streams, where a stray `print` would garble them."""
    calls, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return calls, answers


def _receive(pipe: BinaryIO, calls: queue.SimpleQueue[bytes]) -> None:
    try:
        while True:
            calls.put(pickle.load(pipe))
    finally:
        os._exit(0)


def main() -> None:
    """Serve calls until the parent goes."""
    call_pipe, answer_pipe = _take_pipes()
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(call_pipe, calls), daemon=True).start()
    nowhere = os.open(os.devnull, os.O_WRONLY)

    def answer(value: Any) -> None:
        try:
            pickle.dump(value, answer_pipe)
            answer_pipe.flush()
        except OSError:
            os._exit(0)

    while True:
        function, argument, timeout_seconds = pickle.loads(calls.get())
        # Unpickling imported the function, which is not to count against the time-out.
        answer(None)
        # Compiled code that hangs can keep `_receive` from running; this watchdog needs no GIL.
        faulthandler.dump_traceback_later(
            timeout_seconds + _ORPHAN_MARGIN_SECONDS, exit=True, file=nowhere
        )
        value = function(argument)
        faulthandler.cancel_dump_traceback_later()
        answer(value)


if __name__ == "__main__":
    main()
