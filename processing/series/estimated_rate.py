"""An analysis's rate, as a series."""

from .series_entry import AnalysisSeries

SERIES = AnalysisSeries(
    title="Rate",
    summary="The heart or breathing rate that an analysis estimates",
    measure=lambda comparison: comparison.series.rate_bpm,
    always_shown=True,
)
