"""PyInstaller's recipe for one folder that holds the window and the command line."""

import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

from pulsescope.processing.model.version import VERSION

here = Path(SPECPATH)
analysis = Analysis(
    [str(here / "start.py")],
    # Methods, readers and figure formats are imported by name, where PyInstaller cannot see it.
    hiddenimports=collect_submodules("pulsescope", lambda name: ".training" not in name),
    datas=collect_data_files("pulsescope"),
    hooksconfig={"matplotlib": {"backends": ["Agg", "SVG", "PDF"]}},
    excludes=["tkinter", "distributed", "dask", "IPython", "pytest", "torch"],
)
archive = PYZ(analysis.pure)
icon = None if sys.platform == "linux" else str(here / "icon.png")
# On Windows and macOS a program either has a console or has none, so there is one of each. A macOS
# bundle starts the first that is listed.
consoles = {"pulsescope-window": False} if sys.platform != "linux" else {}
executables = [
    EXE(archive, analysis.scripts, exclude_binaries=True, name=name, icon=icon, console=console)
    for name, console in (consoles | {"pulsescope": True}).items()
]
folder = COLLECT(*executables, analysis.binaries, analysis.datas, name="pulsescope")
if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="Pulsescope.app",
        icon=icon,
        bundle_identifier="org.pulsescope.Pulsescope",
        version=VERSION,
        info_plist={
            "CFBundleExecutable": "pulsescope-window",
            "LSBackgroundOnly": False,
            "NSHighResolutionCapable": True,
        },
    )
