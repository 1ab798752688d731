"""The commands `beats` and `hrv`."""

import sys
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ...processing.model.errors import PulsescopeError
from .shared_options import (
    AlsoCsv,
    CsvOutput,
    DetectorOptions,
    HrvOptions,
    Json,
    OneSignal,
    Rec,
    SourceOptions,
)

if TYPE_CHECKING:
    from ...processing.analysis.hrv_analysis import SceneHrv
    from ...processing.study.study import Study

# One table would be too wide for a terminal.
_PRINTED_TABLES = (
    (
        "intervals",
        "mean_nn_ms",
        "sdnn_ms",
        "rmssd_ms",
        "pnn50_percent",
        "lf_ms2",
        "hf_ms2",
        "lf_hf",
        "sd1_ms",
        "sd2_ms",
    ),
    (
        "sdann_ms",
        "sdnn_index_ms",
        "triangular_index",
        "vlf_ms2",
        "lf_nu",
        "hf_nu",
        "dfa_alpha1",
        "dfa_alpha2",
        "sample_entropy",
    ),
    ("left_out_percent", "corrected_percent", "suspicious_percent"),
)


def beats(
    rec: Rec,
    output: CsvOutput,
    source: SourceOptions,
    detector: DetectorOptions,
    signal: OneSignal = None,
    classes: Annotated[
        bool, Option("--classes", help="Add a column: normal, ectopic or artefact.")
    ] = False,
) -> None:
    """Write the time of every beat."""
    from ...processing.analysis.channels.channel_beats import shared_beats
    from ...processing.analysis.channels.echo_notes import echo_notes
    from ...processing.analysis.configuration.signal_choice import default_beat_channel
    from ...processing.export.provenance import provenance
    from ...processing.export.result_tables import beats_table
    from .study_from_options import open_input, with_detector_options
    from .terminal_output import progress_bar, save_table, warn

    with open_input(rec, source, output) as opened:
        channel = opened.find(signal) if signal else default_beat_channel(opened)
        study = with_detector_options(opened, [channel], detector)
        with progress_bar("Finding beats") as progress:
            found = shared_beats(study, channel, progress)
        notes = (*found.notes, *echo_notes(study, channel))
        warn([found.reason, *notes])
        record = provenance(study) | {"signal": channel.id, "notes": notes}
        save_table(output, beats_table(study, found, classes=classes), record)


def hrv(
    rec: Rec,
    source: SourceOptions,
    options: HrvOptions,
    detector: DetectorOptions,
    signal: OneSignal = None,
    compare: Annotated[
        str | None, Option(metavar="CH", help="Show this channel beside it, such as a PPG.")
    ] = None,
    as_json: Json = False,
    output: AlsoCsv = None,
) -> None:
    """Heart-rate variability, over the whole and by scene.

    With --window or --step, the CSV has a row for each sliding window instead.
    """
    from ...processing.analysis.configuration.signal_choice import hrv_channels
    from ...processing.analysis.hrv_analysis import hrv_by_scene, scene_notes
    from ...processing.export.provenance import provenance
    from ...processing.export.result_tables import hrv_table, hrv_windows_table
    from ...processing.study.overrides import with_hrv
    from .study_from_options import open_input, with_detector_options, with_hrv_options
    from .terminal_output import progress_bar, save_table, warn

    by_window = options.window is not None or options.step is not None
    if by_window and output is None:
        raise PulsescopeError("HRV by window is written as CSV. Add -o FILE, or -o - to print it.")
    with open_input(rec, source, output) as opened:
        study = with_hrv(
            with_hrv_options(opened, options), channel=signal or None, compared=compare
        )
        study = with_detector_options(study, hrv_channels(study), detector)
        with progress_bar("Measuring HRV") as progress:
            results = hrv_by_scene(study, progress.part(0, 0.5))
            table = (
                hrv_windows_table(study, progress.part(0.5, 1)) if by_window else hrv_table(results)
            )
        warn(scene_notes(results))
        if output is not None:
            save_table(output, table, provenance(study))
        if str(output) == "-":
            return
        if as_json:
            _print_json(study, results)
        else:
            _print_tables(results)


def _print_json(study: "Study", results: Sequence["SceneHrv"]) -> None:
    from ...processing.analysis.configuration.signal_choice import hrv_channels
    from .terminal_output import print_json

    records = []
    for channel in hrv_channels(study):
        whole, *others = (each for each in results if each.signal == study.label(channel))
        scenes = [{"scene": each.scene, **asdict(each.values)} for each in others]
        records.append({"signal": channel.id, **asdict(whole.values), "scenes": scenes})
    print_json(records[0] | ({"compared": records[1]} if records[1:] else {}))


def _print_tables(results: Sequence["SceneHrv"]) -> None:
    from ...processing.export.result_tables import hrv_table
    from .terminal_output import print_table

    table = hrv_table(results)
    first = ("scene", "signal") if len(set(table["signal"])) > 1 else ("scene",)
    # A program that reads the output gets one table.
    tables = (
        _PRINTED_TABLES
        if sys.stdout.isatty()
        else [[name for part in _PRINTED_TABLES for name in part]]
    )
    for number, names in enumerate(tables):
        print(end="\n" * bool(number))
        print_table({name: table[name] for name in (*first, *names)})
