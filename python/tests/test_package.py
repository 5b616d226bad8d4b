"""The installed wheel: its command, its independence, its notebook, and long calls."""

import json
import signal
import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

import eliminant
import nbclient
import nbformat
import pytest

ROOT = Path(__file__).parents[2]
COMMAND = str(Path(sysconfig.get_path("scripts"), "eliminant"))


def output(*command, **settings):
    return subprocess.run(command, check=True, capture_output=True, text=True, **settings).stdout


def test_the_command_runs_fails_and_starts_itself():
    assert json.loads(output(COMMAND, "ml-degree", "model4", "--json"))["ml_degree"] == 6
    assert subprocess.run([COMMAND, "eliminate", "nothing"], capture_output=True).returncode == 2
    # Each cell is a process, and one that fails other than by its cap makes the status 1.
    assert "Model 4" in output(COMMAND, "reproduce", "table3", "--timeout", "1")


def test_the_wheel_needs_nothing_else(tmp_path):
    (wheel,) = (ROOT / "target/wheels").glob("eliminant-*-abi3-*.whl")
    output(sys.executable, "-m", "venv", "--without-pip", tmp_path)
    python = tmp_path / "bin/python"
    output(sys.executable, "-m", "pip", "--python", python, "install", "--no-index", wheel)
    script = (
        "import eliminant, pathlib; maps = pathlib.Path('/proc/self/maps')\n"
        "print(eliminant.solve('model4', [10, 9, 1, 21, 3, 7]).positive)\n"
        "print(maps.read_text() if maps.exists() else '')"
    )
    positive, *mapped = output(python, "-c", script, env={}).splitlines()
    assert positive == "6"
    assert all("eliminant.libs" in line for line in mapped if "libgmp" in line)
    assert "A3" in output(tmp_path / "bin/eliminant", "eliminate", "die", env={})
    names = {file.name for file in metadata.files("eliminant")}
    assert {"NOTICE", "LGPL-3.0.txt", "GPL-3.0.txt", "py.typed", "_native.pyi"} <= names


def test_a_long_call_lets_threads_run_and_stops_on_ctrl_c():
    script = """
import threading, eliminant
started = threading.Event()
threading.Thread(target=lambda: started.wait() and print("running", flush=True)).start()
try:
    eliminant.data_discriminant("model9", progress=lambda stage, part: started.set())
except KeyboardInterrupt:
    print("stopped", eliminant.ml_degree("die"))
"""
    with subprocess.Popen(
        [sys.executable, "-c", script],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        assert child.stdout.readline() == "running\n"
        child.send_signal(signal.SIGINT)
        assert child.stdout.read() == "stopped 3\n"


def test_an_error_of_the_listener_ends_the_call():
    def listener(stage, part):
        raise LookupError(stage)

    with pytest.raises(LookupError):
        eliminant.data_discriminant("model9", progress=listener)


def test_the_notebook_runs_and_shows_formulas_and_pictures():
    notebook = nbformat.read(ROOT / "examples/counts.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, kernel_name="python3").execute()
    outputs = [one for cell in notebook.cells for one in cell.get("outputs", [])]
    kinds = {kind for one in outputs for kind in one.get("data", {})}
    assert {"text/html", "text/latex", "image/svg+xml"} <= kinds


def test_every_released_name_is_still_offered():
    released = """Batch Class Classification ComputationError DataDiscriminant Discriminant
        Eliminant EliminantError InputError Options Picture Point Polynomial Problem Solutions
        Structure __version__ classify data_discriminant discriminant eliminate groebner_basis
        load ml_degree plot solve solve_batch structure"""
    assert all(name in eliminant.__all__ and hasattr(eliminant, name) for name in released.split())
