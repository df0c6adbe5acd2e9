"""Run the topics, each a module with ``rows()``, and print their tables as Markdown."""

import os
import pkgutil
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from benchmarks.harness import HEADER, Skipped

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MPLBACKEND="Agg")
topics = [m.name for m in pkgutil.iter_modules([str(Path(__file__).parent)]) if m.name not in ("__main__", "harness")]
if unknown := set(sys.argv[1:]) - set(topics):
    sys.exit(f"There is no topic {min(unknown)!r}. Choose from {', '.join(topics)}.")

symrel = import_module("symrel")
for name in [*dir(symrel), "networkx", "lxml.etree", "lark"]:  # imports are not timed
    with suppress(ImportError):
        getattr(symrel, name, None) if name in dir(symrel) else import_module(name)

for topic in sys.argv[1:] or topics:
    print(f"\n### {topic}\n\n{HEADER}", flush=True)
    try:
        for row in import_module(f"benchmarks.{topic}").rows():
            print(row, flush=True)
    except Skipped as reason:
        print(f"Skipped: {reason}.")
