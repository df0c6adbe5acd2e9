"""Execute notebooks in place: ``python notebooks/rebuild.py [NOTEBOOK ...]``, by default all of them.

Only sources and outputs are kept, so a rebuild without changes leaves the files as they were.
"""

import argparse
import base64
import hashlib
import io
import os
import shutil
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import matplotlib.font_manager  # noqa: F401  # builds the font cache here, or a fresh kernel would say so in an output
import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError
from PIL import Image

FOLDER = Path(__file__).resolve().parent
MOST_SECONDS = 180
WIDGET = "application/vnd.jupyter.widget-view+json"
METADATA = {
    "kernelspec": {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


def notebooks() -> list[Path]:
    return sorted(FOLDER.glob("*.ipynb"))


def execute(notebook: nbformat.NotebookNode) -> None:
    """Run all cells within MOST_SECONDS, in this folder and this Python, whatever kernels and profiles the user has."""
    with tempfile.TemporaryDirectory() as scratch:
        manager = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        if os.name == "posix":  # kernels that start together would race for TCP ports
            manager.transport, manager.ip = "ipc", os.path.join(scratch, "kernel")
        startup = Path(scratch, "profile_default", "startup")
        startup.mkdir(parents=True)
        shutil.copy(FOLDER / "kernel_startup.py", startup)
        deadline = time.monotonic() + MOST_SECONDS
        client = NotebookClient(
            notebook,
            km=manager,
            timeout_func=lambda cell: max(1, round(deadline - time.monotonic())),
            record_timing=False,
            coalesce_streams=True,
            store_widget_state=False,
        )
        environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
        environment |= {"PYTHONHASHSEED": "0", "IPYTHONDIR": scratch}
        client.execute(cwd=str(FOLDER), env=environment, cleanup_kc=True)


def smaller(png: str) -> str:
    """The picture with a palette, which takes about a third of the room."""
    image, buffer = Image.open(io.BytesIO(base64.b64decode(png))), io.BytesIO()
    if image.mode == "P":
        return png
    image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        buffer, "png", optimize=True
    )
    return base64.b64encode(buffer.getvalue()).decode()


def tidy(notebook: nbformat.NotebookNode) -> None:
    """Drop what differs between runs and machines, and name each cell after its source."""
    notebook.metadata = nbformat.from_dict(METADATA)
    notebook.nbformat_minor = 5
    seen: Counter[str] = Counter()
    for cell in notebook.cells:
        seen[cell.source] += 1
        cell.id = hashlib.sha256(f"{seen[cell.source]} {cell.source}".encode()).hexdigest()[:8]
        cell.metadata = nbformat.from_dict({"tags": cell.metadata["tags"]} if cell.metadata.get("tags") else {})
        for data in (output.data for output in cell.get("outputs", []) if "data" in output):
            data.pop(WIDGET, None)  # it ends with its kernel, and Jupyter would show an error in its place
            if "image/png" in data:
                data["image/png"] = smaller(data["image/png"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", type=Path, metavar="NOTEBOOK")
    paths = parser.parse_args().paths or notebooks()
    if missing := [str(path) for path in paths if path.suffix != ".ipynb" or not path.is_file()]:
        parser.error(f"not a notebook file: {', '.join(missing)}")
    failed = False
    for path in paths:
        before = path.read_text(encoding="utf-8")
        notebook = nbformat.reads(before, as_version=4)
        try:
            execute(notebook)
        except (CellExecutionError, CellTimeoutError) as error:
            print(f"{path.name}: failed, and left as it was\n{error}", file=sys.stderr)
            failed = True
            continue
        tidy(notebook)
        after = nbformat.writes(notebook) + "\n"
        if after != before:
            path.write_text(after, encoding="utf-8", newline="\n")
        print(f"{path.name}: {'unchanged' if after == before else 'rewritten'}")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
