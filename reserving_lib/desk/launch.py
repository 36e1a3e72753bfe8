"""`reserving review`: JupyterLab, on one notebook in which the desk is already showing.

The notebook's kernel opens the desk as it starts, under a widget's id that the notebook's output names. Nothing else
is run unasked, and only a notebook that was written here a moment ago is marked as trusted.
"""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING
from urllib.parse import quote

import nbformat
from jupyter_core.utils import ensure_async
from nbformat.sign import NotebookNotary

from ..findings import InputError
from .desk import Desk
from .draft import own_folder

if TYPE_CHECKING:
    from jupyter_server.serverapp import ServerApp

KERNEL = "reserving-desk"
WIDGET_ID = "reserving-desk"
OFFLINE = (
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
)
NO_NEWS = {"disabledExtensions": {"@jupyterlab/apputils-extension:announcements": True}}


def opening_code(desk: Desk, config: str) -> str:
    options = f"line={desk.line!r}, language={desk.language.code!r}"
    return f"import reserving_lib as rl\n\ndesk = rl.review({config!r}, {options})"


def write_notebook(desk: Desk) -> Path:
    """A notebook of that name in which someone has typed is left alone, and the next name is taken."""
    folder, _ = own_folder(desk.stage.quick), desk.language
    view = {"model_id": WIDGET_ID, "version_major": 2, "version_minor": 1}
    shown = {"application/vnd.jupyter.widget-view+json": view, "text/plain": _("Run this cell to open the desk.")}
    code = opening_code(desk, Path(os.path.relpath(desk.path.resolve(), folder)).as_posix()) + "\ndesk"
    cells = [
        nbformat.v4.new_code_cell(
            code, outputs=[nbformat.v4.new_output("display_data", shown)], metadata={"jupyter": {"source_hidden": True}}
        ),
        nbformat.v4.new_markdown_cell(
            _("Each action has its twin in Python, such as {example}.", example='`desk.tail(1.02, reason="…")`')
        ),
        nbformat.v4.new_code_cell("desk.changes"),
    ]
    kernel = {"name": KERNEL, "display_name": "reserving", "language": "python"}
    marks = {"kernelspec": kernel, "reserving": {"desk": [cell.source for cell in cells]}}
    notebook = nbformat.v4.new_notebook(cells=cells, metadata=marks)
    paths = (folder / f"desk{f'-{number}' if number > 1 else ''}.ipynb" for number in count(1))
    path = next(path for path in paths if not os.path.lexists(path) or _untouched(path))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        path.write_text(nbformat.writes(notebook), encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Copy the config's folder elsewhere.") from None
    NotebookNotary().sign(nbformat.read(path, as_version=4))
    return path


def _untouched(path: Path) -> bool:
    try:
        notebook = json.loads(path.read_bytes())
        sources = ["".join(cell["source"]) for cell in notebook["cells"]]
        return bool(list(filter(None, sources)) == notebook["metadata"]["reserving"]["desk"])
    except (OSError, ValueError, LookupError, TypeError):
        return False


def write_kernel(desk: Desk, folder: Path) -> None:
    """The running interpreter, whatever other kernels are registered."""
    spec = folder / "kernels" / KERNEL
    spec.mkdir(parents=True)
    shown = f"from reserving_lib.desk.widget import DeskWidget\n\ndesk.widget = DeskWidget(desk, {WIDGET_ID!r})"
    (spec / "open.py").write_text(f"{opening_code(desk, str(desk.path))}\n{shown}\n", encoding="utf-8")
    start = f"--IPKernelApp.exec_files={spec / 'open.py'}"
    argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", start]
    fields = {"argv": argv, "display_name": "reserving", "language": "python"}
    (spec / "kernel.json").write_text(json.dumps(fields), encoding="utf-8")


async def start_kernel(server: ServerApp, notebook: str) -> None:
    """Before the page opens. JupyterLab loses a widget that arrives just as its two seconds of looking for it end."""
    session = await server.session_manager.create_session(notebook, Path(notebook).name, "notebook", KERNEL)
    client = server.kernel_manager.get_kernel(session["kernel"]["id"]).client()
    client.start_channels()
    with suppress(RuntimeError):  # JupyterLab will say so if it has died
        await ensure_async(client.wait_for_ready(timeout=60))
    client.stop_channels()


def launch(config: Path, line: str | None, language: str | None, options: Sequence[str]) -> None:
    """Serves until it is stopped. Jupyter's own token and address stand, unless `options` give others."""
    from jupyterlab.labapp import LabApp

    desk = Desk(config, line, language=language)
    desk.require_own()
    home, notebook = desk.path.resolve().parent, write_notebook(desk)
    with TemporaryDirectory(prefix="reserving-desk-") as folder:
        write_kernel(desk, Path(folder))
        Path(folder, "labconfig").mkdir()
        Path(folder, "labconfig", "page_config.json").write_text(json.dumps(NO_NEWS), encoding="utf-8")
        for name in ("JUPYTER_PATH", "JUPYTER_CONFIG_PATH"):  # beside the user's own, and for this server alone
            os.environ[name] = os.pathsep.join(filter(None, (folder, os.environ.get(name))))
        path = notebook.relative_to(home).as_posix()
        place = f"--ServerApp.root_dir={home}", f"--LabApp.default_url=/doc/tree/{quote(path)}"
        server = LabApp.initialize_server([*place, *OFFLINE, *options])
        server.io_loop.run_sync(lambda: start_kernel(server, path))
        server.start()
