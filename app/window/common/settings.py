"""What the window remembers between runs."""

from pathlib import Path

from PySide6.QtCore import QSettings

from ....processing.system.home_folder import home_folder

_MOST_RECENT, _MOST_LABELS = 8, 20


class Settings(QSettings):
    def __init__(self) -> None:
        super().__init__(str(home_folder() / "window.ini"), QSettings.Format.IniFormat)

    def recent(self) -> list[Path]:
        names = str(self.value("recent", "")).splitlines()
        return [path for path in map(Path, names) if path.exists()]

    def add_recent(self, path: Path) -> None:
        paths = dict.fromkeys([path.absolute(), *self.recent()])
        self.setValue("recent", "\n".join(map(str, list(paths)[:_MOST_RECENT])))

    def folder(self) -> Path:
        """Where the user last opened or saved something."""
        folder = Path(str(self.value("folder", Path.home())))
        return folder if folder.is_dir() else Path.home()

    def set_folder(self, folder: Path) -> None:
        self.setValue("folder", str(folder.absolute()))

    def scene_labels(self) -> list[str]:
        """The labels that the user gave last, in any recording."""
        return str(self.value("labels", "")).splitlines()

    def add_scene_label(self, label: str) -> None:
        labels = dict.fromkeys([" ".join(label.splitlines()), *self.scene_labels()])
        self.setValue("labels", "\n".join(list(labels)[:_MOST_LABELS]))

    def columns(self, table: str) -> str:
        """Which columns the user chose for a table of results."""
        return str(self.value(f"columns/{table}", ""))

    def set_columns(self, table: str, choice: str) -> None:
        self.setValue(f"columns/{table}", choice)
