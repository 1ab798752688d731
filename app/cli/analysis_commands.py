"""The commands that compute: `beats`, `estimate`, `evaluate`, `compare`, `align` and `hrv`."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from .shared_options import AnalysisOptions, CsvOutput, Json, OneSignal, Rec, SourceOptions

_READ_COLUMNS = (
    *("method", "scene", "n", "coverage", "mae", "bias", "sd", "rms", "gpe_0.10", "fpe_0.10"),
    *("frame_s", "left_out", "rmse_ms", "rmse_untrimmed_ms", "ar_all", "ar_1", "ar"),
    *("kept", "kept_bias", "kept_sd", "kept_rms"),
)
_AlsoCsv = Annotated[Path | None, Option("--output", "-o", help="Also write the table as CSV.")]
_Band = Annotated[tuple[float, float] | None, Option(metavar="LOW HIGH", help="The band in Hz.")]


def beats(rec: Rec, output: CsvOutput, source: SourceOptions, signal: OneSignal = None) -> None:
    """Write the time of every beat."""
    from ...processing.analysis.channels.channel_beats import shared_beats
    from ...processing.analysis.configuration.signal_choice import default_beat_channel
    from ...processing.export.provenance import provenance
    from ...processing.export.result_tables import beats_table
    from .study_from_options import open_input
    from .terminal_output import progress_bar, save_table, warn

    with open_input(rec, source, output) as study:
        channel = study.find(signal) if signal else default_beat_channel(study)
        with progress_bar("Finding beats") as progress:
            found = shared_beats(study, channel, progress)
        warn([found.reason])
        save_table(output, beats_table(study, found), provenance(study))


def estimate(rec: Rec, output: CsvOutput, chosen: AnalysisOptions, source: SourceOptions) -> None:
    """Write one method's rates, beside the reference if there is one."""
    from ...processing.analysis.comparison import compare
    from ...processing.export.provenance import provenance
    from ...processing.export.result_tables import rates_table
    from .study_from_options import chosen_analysis, open_input
    from .terminal_output import progress_bar, save_table, warn

    with open_input(rec, source, output) as opened:
        study, analysis = chosen_analysis(opened, chosen, "estimate")
        with progress_bar("Estimating") as progress:
            comparison = compare(study, analysis, progress=progress)
        warn(comparison.notes)
        save_table(output, rates_table(study, comparison), provenance(study, [analysis]))


def evaluate(
    rec: Rec,
    chosen: AnalysisOptions,
    source: SourceOptions,
    as_json: Json = False,
    output: _AlsoCsv = None,
) -> None:
    """Score methods against the reference, over the whole and by scene."""
    from ...processing.analysis.comparison import compare_with_reference
    from ...processing.analysis.scores import score_scenes
    from ...processing.export.provenance import provenance
    from ...processing.export.result_tables import score_record, scores_table
    from .study_from_options import chosen_analyses, open_input
    from .terminal_output import print_json, print_table, progress_bar, save_table, warn

    with open_input(rec, source, output) as opened:
        study, analyses = chosen_analyses(opened, chosen)
        with progress_bar("Estimating") as progress:
            runs = zip(analyses, progress.split(len(analyses)), strict=True)
            comparisons = [compare_with_reference(study, each, share) for each, share in runs]
        warn(note for comparison in comparisons for note in comparison.notes)
        scores = [s for each in comparisons for s in score_scenes(each, study.workspace.scenes)]
        table = scores_table(scores)
        if output is not None:
            save_table(output, table, provenance(study, analyses))
        if as_json:
            records = [score_record(score) for score in scores]
            print_json({"results": records, "provenance": provenance(study, analyses)})
        else:
            print_table({name: table[name] for name in _READ_COLUMNS if name in table})


def compare(
    rec: Rec,
    what: Annotated[Literal["filters", "durations"], Argument(metavar="filters|durations")],
    source: SourceOptions,
    signal: Annotated[list[str] | None, Option(metavar="CH")] = None,
    reference: Annotated[str | None, Option(metavar="CH")] = None,
    output: _AlsoCsv = None,
) -> None:
    """Tabulate the five radar filters, or the spot methods by duration, as the papers do."""
    from ...processing.analysis.paper_tables import compare_radar_filters, compare_spot_durations
    from ...processing.export.provenance import provenance
    from ...processing.study.overrides import with_scoring
    from .study_from_options import open_input
    from .terminal_output import print_table, progress_bar, save_table

    tabulate = compare_radar_filters if what == "filters" else compare_spot_durations
    with open_input(rec, source, output) as opened:
        study = with_scoring(opened, reference)
        with progress_bar("Comparing") as progress:
            table = tabulate(study, signal or (), progress)
        if output is not None:
            save_table(output, table, provenance(study))
        print_table(table)


def align(
    rec: Rec,
    signal: Annotated[str, Option(metavar="CH", help="The channel whose clock is in doubt.")],
    reference: Annotated[str, Option(metavar="CH", help="The channel to lay it onto.")],
    source: SourceOptions,
    apply: Annotated[bool, Option("--apply", help="Save the result in the workspace.")] = False,
    as_json: Json = False,
) -> None:
    """Find the offset and drift between two devices from their beats."""
    from ...processing.analysis.device_alignment import save_alignment, suggest_clock
    from .study_from_options import open_input
    from .terminal_output import print_json, progress_bar, warn

    with open_input(rec, source) as study:
        channels = study.find(signal), study.find(reference)
        with progress_bar("Aligning") as progress:
            found = suggest_clock(study, *channels, progress)
    if apply and found.ambiguous:
        warn(["The result is ambiguous, so nothing was saved. Choose a candidate in the window."])
    elif apply:
        warn([f"Saved in {save_alignment(rec, *channels, found)}."])
    if as_json:
        print_json(asdict(found))
        return
    verdict = "ambiguous" if found.ambiguous else f"confidence {found.confidence:.2f}"
    print(f"offset {found.offset_s:.4f} s, drift {found.drift_ppm:.1f} ppm, {verdict}")
    print(found.reason)
    for each in found.candidates if found.ambiguous else ():
        print(
            f"  candidate: {each.offset_s:.4f} s, {each.drift_ppm:.1f} ppm, score {each.score:.2f}"
        )


def hrv(
    rec: Rec,
    source: SourceOptions,
    signal: OneSignal = None,
    lf: _Band = None,
    hf: _Band = None,
    drop_ectopic: Annotated[
        bool, Option("--drop-ectopic", help="Leave out intervals far from their neighbours.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Heart-rate variability, over the whole and by scene."""
    from ...processing.analysis.configuration.signal_choice import hrv_channel
    from ...processing.analysis.hrv_analysis import hrv_by_scene
    from ...processing.export.result_tables import hrv_table
    from .study_from_options import open_input
    from .terminal_output import print_json, print_table, progress_bar

    with open_input(rec, source) as opened:
        given = opened.workspace.hrv
        given = replace(given, lf_low_hz=lf[0], lf_high_hz=lf[1]) if lf else given
        given = replace(given, hf_low_hz=hf[0], hf_high_hz=hf[1]) if hf else given
        given = replace(
            given, channel=signal or given.channel, drop_ectopic=drop_ectopic or given.drop_ectopic
        )
        study = opened.edited(replace(opened.workspace, hrv=given))
        with progress_bar("Finding beats") as progress:
            results = hrv_by_scene(study, progress)
        if as_json:
            scenes = [{"scene": label, **asdict(values)} for label, values in results[1:]]
            print_json({"signal": hrv_channel(study).id, **asdict(results[0][1]), "scenes": scenes})
        else:
            print_table(hrv_table(results))
