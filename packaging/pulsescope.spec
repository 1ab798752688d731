"""PyInstaller's recipe for one folder that holds the window and the command line."""

import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

here = Path(SPECPATH)
analysis = Analysis(
    [str(here / "start.py")],
    # Methods, readers and figure formats are imported by name, where PyInstaller cannot see it.
    hiddenimports=collect_submodules("pulsescope", lambda name: ".training" not in name),
    datas=collect_data_files("pulsescope"),
    hooksconfig={"matplotlib": {"backends": ["Agg", "SVG", "PDF"]}},
    excludes=["tkinter", "distributed", "dask", "IPython", "pytest", "torch"],
)
executable = EXE(
    PYZ(analysis.pure),
    analysis.scripts,
    exclude_binaries=True,
    name="pulsescope",
    icon=None if sys.platform == "linux" else str(here / "icon.png"),
)
COLLECT(executable, analysis.binaries, analysis.datas, name="pulsescope")
