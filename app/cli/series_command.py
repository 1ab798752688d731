"""The command `series`."""

from dataclasses import replace
from typing import Annotated

from typer import Argument, Exit, Option

from ...processing.model.errors import PulsescopeError
from .shared_options import AnalysisOptions, CsvOutput, HrvOptions, Rec, SourceOptions


def _print_series(wanted: bool) -> None:
    if wanted:
        from ...processing.series.series_registry import all_series
        from .terminal_output import print_table

        entries = all_series()
        print_table({"name": list(entries), "meaning": [e.summary for e in entries.values()]})
        raise Exit


def series(
    rec: Rec,
    series_name: Annotated[str, Argument(metavar="NAME", help="Such as interval; see --list.")],
    output: CsvOutput,
    chosen: AnalysisOptions,
    source: SourceOptions,
    hrv: HrvOptions,
    listing: Annotated[
        bool, Option("--list", callback=_print_series, is_eager=True, help="List the series.")
    ] = False,
) -> None:
    """Write one measure over time, of a channel (--signal) or of an analysis (--method)."""
    from ...processing.export.provenance import series_provenance
    from ...processing.export.result_tables import series_table
    from ...processing.series import measurement
    from .study_from_options import chosen_analysis, open_input, with_hrv_options
    from .terminal_output import progress_bar, save_table, warn

    of_channel, signals = measurement.is_of_channels(series_name), chosen.signal or []
    if of_channel and (len(signals) > 1 or replace(chosen, signal=None) != AnalysisOptions()):
        raise PulsescopeError(
            f"{series_name} is measured on one channel, not on an analysis. Give at most one "
            "--signal, and none of the options of a method."
        )
    with open_input(rec, source, output) as opened:
        study = with_hrv_options(opened, hrv)
        measured: measurement.SeriesSource
        if of_channel:
            measured = measurement.choose_channel(study, series_name, next(iter(signals), None))
        else:
            study, measured = chosen_analysis(study, chosen, f"The series {series_name}")
        with progress_bar("Measuring") as progress:
            found = measurement.measure_series(study, series_name, measured, progress)
        warn(found.notes)
        save_table(
            output, series_table(study, found), series_provenance(study, series_name, measured)
        )
