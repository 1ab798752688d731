"""The radar methods on simulated radar with real beat times, and on the available real files."""

from functools import cache

import accuracy_echo
import numpy as np

from pulsescope.processing.methods.beat_finding import find_beats
from pulsescope.processing.methods.method_registry import find_method
from pulsescope.processing.model.source import Role
from pulsescope.processing.simulation.radar import simulated_radar
from support import echoes, radar
from support.frame_rates import markdown_table

TOPOLOGY, MATCHED = find_method("topology"), find_method("matched-filter")
# The constants were chosen on hours 1 and 14, and the record starts without beats.
HOURS = [hour for hour in range(2, 22) if hour != 14]
MINUTES = 2
PAPER_AR = {1: "16 / 27", 2: "23 / 46", 3: "37 / 76", 4: "36 / 75", 5: "7 / 24"}
COLUMNS = [
    "`filter3` AR (%)",
    "`topology` default AR (%)",
    "`matched-filter` beats (%)",
    "RMSE by beat (ms)",
    "RMSE by time (ms)",
    "`echo` timed (%)",
    "RMSE by beat (ms)",
]

SIMULATED = f"""\
**These figures are simulated**, with one reflector. Real echoes are much harder. The beat
times are real: the first {MINUTES} minutes of each of {len(HOURS)} hours of nsr001. The two
hours used for most of the tuning are not among them. Figures are means over these stretches. The
paper's presets search only from 46 to 100 bpm, so they give no correct interval where this heart
beats faster. The paper's own figures are from eight real people. The AR measures are defined in
[Scoring](../methods/scoring.md#metrics)."""
DEGRADING = """\
The heartbeat moves the chest by about 130 µm. The RMSEs include every error, however large. "By
beat" compares each interval with the R-R interval of the same beat. "By time" is the metric of
`evaluate`, which interpolates the R-R intervals at the estimate's time. It therefore includes an
error from the 0.1 s by which the chest lags the R peak."""
SHAPES = """\
The next table uses other beat shapes, from a second and simpler simulation: amplitudes of 150 µm
± 15 %, widths ± 5 %, 6 µm of noise, and no body motion. The same shapes were used in
development, with other beat times."""
REAL = """\
`iwr6843` is a processed waveform from a 60 GHz radar, sampled at 8 to 12 Hz. It is not
synchronised with its ECG, so only mean rates (bpm) can be compared. Samples 4, 5 and 8 repeat
the waveforms of other samples and are left out. Samples 6, 7 and 9 have the same ECG file as 0, 1
and 3 with another waveform, so their references are doubtful. The ECG's stored values overflow, so
its rate leaves out intervals that differ from the median by 25 % or more. These files were examined
during tuning. A dash means no estimate."""


@cache
def recordings(noise=0.02, motion=0.0):
    cases = []
    for hour in HOURS:
        beats_s = radar.holter_beats_s(hour, 60 * MINUTES)
        source = simulated_radar(MINUTES, seed=hour, beats_s=beats_s, noise=noise, motion=motion)
        cases.append((radar.displacement_of(source), beats_s, echoes.echo_of(source, beats_s)))
    return cases


def shaped(shape):
    beats = [radar.holter_beats_s(hour, 60 * MINUTES) for hour in HOURS[::3]]
    chests = [radar.plain_chest(b, 60 * MINUTES, shape, seed=len(b)) for b in beats]
    return [(s, b, echoes.echo_of_chest(s, b)) for s, b in zip(chests, beats, strict=True)]


def cell(values, scale=1, digits=0):
    known = [value for value in values if np.isfinite(value)]
    return f"{scale * np.mean(known):.{digits}f}" if known else "–"


def topology_scores(cases, preset):
    return [radar.paper_metrics(radar.run(TOPOLOGY, s, preset), beats_s) for s, beats_s, _ in cases]


def filter_table():
    in_range = [np.quantile(np.diff(beats_s), 0.05) >= 0.6 for _, beats_s, _ in recordings()]
    rows = []
    for number, paper in PAPER_AR.items():
        scores = topology_scores(recordings(), f"filter{number}")
        shares = [
            cell([getattr(s, name) for s in scores], 100) for name in ("ar_1", "ar_all", "ar")
        ]
        ranged = cell([s.ar for s, fits in zip(scores, in_range, strict=True) if fits], 100)
        rows.append(
            [f"`filter{number}`", *shares, ranged, cell([s.rmse_ms for s in scores], 1, 1), paper]
        )
    titles = [
        "AR_1 (%)",
        "AR_all (%)",
        "AR (%)",
        f"AR, the {sum(in_range)} stretches under 100 bpm",
        "RMSE (ms)",
        "Paper's AR, chest / shoulder",
    ]
    return markdown_table(["`topology`, no body motion", *titles], rows)


def by_beat(runs):
    errors = [radar.beat_errors_ms(*each) for each in runs]
    return [
        cell([len(series) / (len(beats_s) - 1) for series, beats_s in runs], 100, 1),
        cell([np.sqrt(np.mean(each**2)) for each in errors if len(each)], 1, 1),
    ]


def all_methods(cases):
    runs = [(radar.run(MATCHED, signal), beats_s) for signal, beats_s, _ in cases]
    timed = [(echoes.timed_rows(echo), beats_s) for _, beats_s, echo in cases]
    return [
        *(cell([s.ar for s in topology_scores(cases, p)], 100) for p in ("filter3", "default")),
        *by_beat(runs),
        cell([radar.paper_metrics(*each).rmse_untrimmed_ms for each in runs], 1, 1),
        *by_beat(timed),
    ]


def degrading_table():
    conditions = [(noise, 0.0) for noise in (0.02, 0.05, 0.1, 0.2, 0.4)]
    conditions += [(0.02, motion) for motion in (0.06, 0.2, 0.5)]
    rows = [
        [f"{302 * noise:.0f}", f"{100 * motion:.0f}", *all_methods(recordings(noise, motion))]
        for noise, motion in conditions
    ]
    return markdown_table(["Noise (µm)", "Moving (% of time)", *COLUMNS], rows)


def false_beats():
    counts = [
        sum(len(radar.run(method, radar.heartless(kind, 600, seed=7))) for kind in radar.HEARTLESS)
        for method in (MATCHED, TOPOLOGY)
    ]
    return (
        "Signals without a heartbeat were simulated, ten minutes of each kind\n"
        f"({', '.join(radar.HEARTLESS)}). On these,\n"
        f"`matched-filter` gives {counts[0]} intervals and the default `topology` {counts[1]}."
    )


def heart_table():
    methods = (
        (find_method("echo"), "default"),
        (MATCHED, "default"),
        (TOPOLOGY, "default"),
        (TOPOLOGY, "low-rate"),
    )
    rows, errors = [], []
    for sample in sorted(set(range(20)) - {4, 5, 8}):
        signal, ecg = radar.iwr6843(sample)
        true_s = find_beats(ecg, Role.ECG).intervals_s()
        true_bpm = 60 / true_s[np.abs(true_s / np.nanmedian(true_s) - 1) < 0.25].mean()
        runs = [radar.run(method, signal, preset) for method, preset in methods]
        found = [len(s) / np.sum(1 / s.rate_bpm) if len(s) else np.nan for s in runs]
        rows.append([str(sample), f"{true_bpm:.1f}", *(cell([bpm], 1, 1) for bpm in found)])
        errors.append(np.abs(np.array(found) - true_bpm))
    summary = [
        f"{cell(e, 1, 1)} ({np.isfinite(e).sum()} of {len(e)})" for e in np.transpose(errors)
    ]
    titles = ["Sample", "ECG", "`echo`", "`matched-filter`", "`topology`", "`topology`, `low-rate`"]
    return markdown_table(titles, [*rows, ["Mean absolute error", "", *summary]])


def breathing_table():
    signal, belt = radar.fmcw()
    breaths_s = find_beats(belt, Role.RESP).time_s
    breaths_s = breaths_s[breaths_s < 42]
    rows = []
    for name in ("fft", "distribution"):
        series = radar.run(find_method(name), signal, "breathing")
        series = series.rows(series.end_s <= 42)
        inside = [
            breaths_s[(breaths_s >= a) & (breaths_s <= b)]
            for a, b in zip(series.start_s, series.end_s, strict=True)
        ]
        true_bpm = np.array([60 / np.diff(s).mean() if len(s) > 1 else np.nan for s in inside])
        error = np.abs(series.rate_bpm - true_bpm)
        means = [cell(values, 1, 2) for values in (series.rate_bpm, true_bpm, error)]
        rows.append([f"`{name}`", f"{np.isfinite(error).sum()} of {len(error)}", *means])
    titles = ["Preset `breathing`", "Frames scored", "Radar", "Respiration", "Mean absolute error"]
    return markdown_table(titles, rows)


def report() -> str:
    shapes = [[shape, *all_methods(shaped(shape))] for shape in radar.SHAPES]
    parts = [
        "## Radar",
        *accuracy_echo.sections(),
        "### A simulated arc",
        SIMULATED,
        filter_table(),
        DEGRADING,
        degrading_table(),
        SHAPES,
        markdown_table(["Simulated beat", *COLUMNS], shapes),
        false_beats(),
        "### Other real radars",
        "The table gives breaths a minute in the one `fmcw` recording, before the breath is\n"
        "held at 42 s. The reference is the breaths detected in its respiration channel.",
        breathing_table(),
        REAL,
        heart_table(),
    ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    print(report())
