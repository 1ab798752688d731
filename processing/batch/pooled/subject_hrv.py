"""The HRV of one subject by scene, as plain JSON values."""

from typing import TypedDict

from ...analysis.hrv_analysis import hrv_by_scene
from ...export.result_tables import hrv_table
from ...model.errors import CancelledError, PulsescopeError
from ...model.progress import Progress
from ...model.results.table import Cell
from ...study.study import Study
from ..executors import crash_from_error


class SubjectHrv(TypedDict):
    """If there are no rows, `error` says why."""

    rows: list[dict[str, Cell]]
    error: str


def measure_hrv(study: Study, progress: Progress) -> SubjectHrv:
    """A subject without HRV can still be scored, so this raises no error."""
    try:
        table = hrv_table(hrv_by_scene(study, progress))
    except CancelledError:
        raise
    except PulsescopeError as error:
        return {"rows": [], "error": str(error)}
    except Exception as error:
        return {"rows": [], "error": crash_from_error(error).message}
    rows = [dict(zip(table, cells, strict=True)) for cells in zip(*table.values(), strict=True)]
    return {"rows": rows, "error": ""}
