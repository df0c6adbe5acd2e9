"""Run the topics, each a module with ``rows()``, and print their tables as Markdown."""

import os
import pkgutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

from benchmarks.harness import HEADER, Skipped

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MPLBACKEND="Agg")
modules = pkgutil.iter_modules([str(Path(__file__).parent)])
topics = [module.name for module in modules if module.name not in ("__main__", "harness", "public_data")]
if unknown := set(sys.argv[1:]) - set(topics):
    sys.exit(f"There is no topic {min(unknown)!r}. Choose from {', '.join(topics)}.")

if len(sys.argv) != 2:  # each topic gets a process of its own, or it would inherit the others' freed memory
    runs = [subprocess.run([sys.executable, "-m", "benchmarks", topic]) for topic in sys.argv[1:] or topics]
    sys.exit(max(run.returncode for run in runs))

symrel = import_module("symrel")
for name in dir(symrel):  # imports are not timed
    getattr(symrel, name)
for library in ("networkx", "lxml.etree", "lark"):
    import_module(library)

print(f"\n### {sys.argv[1]}\n\n{HEADER}", flush=True)
try:
    for row in import_module(f"benchmarks.{sys.argv[1]}").rows():
        print(row, flush=True)
except Skipped as reason:
    print(f"Skipped: {reason}.")
