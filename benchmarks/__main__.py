"""Run the benchmarks named on the command line, or all of them."""

import argparse
import importlib
import os
import platform
from pathlib import Path

from llvmlite.binding import get_host_cpu_name

NAMES = sorted(
    path.stem
    for path in Path(__file__).parent.glob("[!_]*.py")
    if "\ndef run(" in path.read_text(encoding="utf-8")
)
"""A module is a benchmark if it has a function `run`. None is imported until it is chosen."""


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"unknown benchmark {unknown.pop()!r} (known: {', '.join(NAMES)})")
    print(f"{os.cpu_count()} cores ({get_host_cpu_name()}), Python {platform.python_version()}")
    for name in names:
        try:
            module = importlib.import_module(f"benchmarks.{name}")
        except ModuleNotFoundError as error:
            print(f'\n{name}: skipped, as it needs {error.name}: pip install -e ".[peers]"')
            continue
        print(f"\n{name}: {str(module.__doc__).splitlines()[0]}", flush=True)
        for line in module.run():
            print(f"  {line}", flush=True)


if __name__ == "__main__":
    main()
