"""The process that starts this machine's Dask workers, and replaces those that die.

It stands in for Dask's nannies, whose workers each take seconds to import everything. The pool
imports once, while the client is still reading its config, and then forks.
"""

import asyncio
import gc
import logging
import multiprocessing
import multiprocessing.connection
import multiprocessing.util
import os
import pickle
import shutil
import sys
import tempfile
import traceback
from importlib import import_module
from typing import Any

from sweep.tasks.processes import CAN_FORK, kill_family, settle_in_child

_CANNOT_START = 213
"""The exit code of a worker that never reached the scheduler."""


def main() -> None:
    """Read what to start from standard input, and keep it running until that input closes."""
    gc.disable()  # imports make many objects and no garbage
    import psutil

    client = psutil.Process().parent()
    if CAN_FORK:
        import_module("distributed")
        import_module("sweep.tasks.preloading")
    gc.freeze()
    gc.enable()
    try:
        count, options, settings, folder, sys.path[:] = pickle.load(sys.stdin.buffer)
    except EOFError:
        return
    os.chdir(folder)
    _keep_temporary_files_in(options["local_directory"])

    context: Any = multiprocessing.get_context("fork" if CAN_FORK else "spawn")
    closing = [] if sys.platform == "win32" else [sys.stdin.fileno()]  # Windows cannot wait for it
    workers: list[Any] = []
    try:
        while client.is_running() and all(each.exitcode != _CANNOT_START for each in workers):
            workers = [each for each in workers if each.is_alive()]
            while len(workers) < count:
                workers.append(context.Process(target=_be_a_worker, args=(options, settings)))
                workers[-1].start()
            ready = multiprocessing.connection.wait([*closing, *(w.sentinel for w in workers)], 1)
            if set(closing) & set(ready):
                break
    finally:
        for worker in workers:
            if worker.is_alive():
                kill_family(worker.pid)
        for worker in workers:
            worker.join()
        shutil.rmtree(options["local_directory"], ignore_errors=True)
    os._exit(0)


def _keep_temporary_files_in(folder: str) -> None:
    """Workers are killed, and so cannot remove the files that multiprocessing makes for them."""
    before, tempfile.tempdir = tempfile.tempdir, folder
    multiprocessing.util.get_temp_dir()
    tempfile.tempdir = before


def _be_a_worker(options: dict[str, Any], settings: dict[str, Any]) -> None:
    settle_in_child()
    import dask
    from distributed import Worker

    dask.config.update(dask.config.config, settings)
    logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)

    async def serve() -> None:
        try:
            worker = Worker(name=os.getpid(), **options)
            worker.is_in_pool = True
            await worker
        except Exception:
            traceback.print_exc()
            os._exit(_CANNOT_START)
        await worker.finished()
        os._exit(0)

    asyncio.run(serve())
