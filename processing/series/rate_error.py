"""An analysis's error, as a series."""

from .series_entry import AnalysisSeries

SERIES = AnalysisSeries(
    title="Error",
    summary="An analysis's rate minus the reference, in the rows that are scored",
    measure=lambda comparison: comparison.error_bpm,
    needs_reference=True,
    always_shown=True,
)
