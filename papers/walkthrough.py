"""`python -m papers.walkthrough`: run the walkthrough, and store its outputs in it."""

import argparse
import base64
import io
import os
import tempfile
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from PIL import Image

WALKTHROUGH = Path(__file__).with_name("walkthrough.ipynb")


def executed(path: Path) -> nbformat.NotebookNode:
    """The notebook with fresh outputs. A cell that fails raises `CellExecutionError`."""
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        # With no folders to search, Jupyter takes this interpreter, and not a kernel of the user's.
        manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        if os.name == "posix":  # so that the kernel opens no port
            manager.transport, manager.ip = "ipc", str(Path(folder) / "kernel")
        client = NotebookClient(notebook, manager, record_timing=False, coalesce_streams=True)
        client.execute(cwd=str(path.parent), cleanup_kc=True)
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    return notebook


def _with_palette(png: str) -> str:
    """Drawings have few colours, and a palette stores them in a third of the bytes."""
    stream = io.BytesIO()
    with Image.open(io.BytesIO(base64.b64decode(png))) as picture:
        few = picture.convert("RGB").quantize(64, Image.Quantize.MAXCOVERAGE, kmeans=1)
    few.save(stream, "png", optimize=True)
    return base64.b64encode(stream.getvalue()).decode()


def main() -> None:
    argparse.ArgumentParser(
        prog="python -m papers.walkthrough",
        description="Run papers/walkthrough.ipynb, and store its outputs in it.",
    ).parse_args()
    notebook = executed(WALKTHROUGH)
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            if "image/png" in output.get("data", ()):
                output.data["image/png"] = _with_palette(output.data["image/png"])
    nbformat.write(notebook, WALKTHROUGH)
    print(f"Wrote {WALKTHROUGH}")


if __name__ == "__main__":
    main()
