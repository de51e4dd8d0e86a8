"""Starting and ending the child processes that compute. This imports nothing heavy."""

import multiprocessing
import os
import signal
import sys
import threading
from contextlib import suppress

CAN_FORK = sys.platform == "linux"
"""Whether children may be copies of a process that has loaded everything, which start at once.

macOS has fork too, but its system libraries do not survive it.
"""


def settle_in_child() -> None:
    """Leave Ctrl-C to the client, draw random numbers of one's own, and end with the parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if random := sys.modules.get("numpy.random"):
        random.seed()
    parent = multiprocessing.parent_process()
    assert parent is not None
    if sys.platform == "linux":
        import fcntl

        # The kernel sends a fatal SIGIO when this pipe closes. Unlike a thread, it needs no GIL.
        fcntl.fcntl(parent.sentinel, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(parent.sentinel, fcntl.F_SETFL, os.O_ASYNC)

    def end_with_parent() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


def kill_family(pid: int) -> None:
    """Kill a process and all that it started."""
    import psutil

    with suppress(psutil.Error):
        head = psutil.Process(pid)
        for process in [head, *head.children(recursive=True)]:
            with suppress(psutil.Error):
                process.kill()
