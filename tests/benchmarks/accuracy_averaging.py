"""How well a monitor's averaging is found, and what scoring through it changes."""

from functools import cache

import numpy as np
import pandas as pd

from pulsescope.processing.methods.beat_finding import find_beats
from pulsescope.processing.methods.method import Inputs
from pulsescope.processing.methods.method_registry import find_method
from pulsescope.processing.methods.peaks import interval_rows
from pulsescope.processing.methods.pipeline import run_method
from pulsescope.processing.model.results.beat_sequence import BeatSequence
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.source import Role
from pulsescope.processing.model.time.averaging import Averaging
from pulsescope.processing.scoring.averaged_rates import averaged_rates
from pulsescope.processing.scoring.averaging_fit import UndeterminedError, fit_averaging
from pulsescope.processing.scoring.rate_metrics import rate_metrics
from pulsescope.processing.scoring.reference import RateReference
from support.data import DATA
from support.datasets import bidmc, holter, phone_oximetry
from support.frame_rates import markdown_table
from support.monitors import monitor_readings

HELD_OUT = ("100002", "bidmc_02")
EXCERPTS = 40
WRONG_OFFSETS_S = (-300, -200, -120, -80, -50, -35, 45, 60, 80, 120, 200, 300)


def fit_or_none(rates, readings):
    try:
        return fit_averaging(rates, readings)
    except UndeterminedError:
        return None


def simulated_row(duration_s, random):
    day_s, errors_s, shapes, inside = holter.beat_times_s(), [], 0, 0
    for start_s in random.uniform(day_s[0], day_s[-1] - duration_s, EXCERPTS):
        beats_s = day_s[(day_s > start_s) & (day_s < start_s + duration_s)] - start_s
        exponential = bool(random.integers(2))
        length_s = random.uniform(2, 10) if exponential else random.uniform(4, 16)
        least_s = Averaging(length_s, 0, exponential).least_delay_s
        true = Averaging(length_s, least_s + random.uniform(0, 5), exponential)
        seen = BeatSequence(beats_s + random.normal(0, 0.008, len(beats_s)))
        if fit := fit_or_none(interval_rows(seen), monitor_readings(beats_s, true)):
            found = fit.averaging
            errors_s.append((found.length_s - length_s, found.delay_s - true.delay_s))
            shapes += found.exponential == exponential
            inside += all(
                low <= value <= high
                for value, (low, high) in (
                    (length_s, fit.length_range_s),
                    (true.delay_s, fit.delay_range_s),
                )
            )
    sizes = [f"{np.median(each):.1f}, {each.max():.1f}" for each in np.abs(errors_s).T]
    return [
        f"{duration_s // 60} min",
        f"{len(errors_s)} of {EXCERPTS}",
        str(shapes),
        *sizes,
        str(inside),
    ]


def simulated_table():
    random = np.random.default_rng(16)
    errors = [f"{name} error (s): median, worst" for name in ("Length", "Delay")]
    header = ["Recording", "Estimated", "Right shape", *errors, "Both within the ±"]
    return markdown_table(header, [simulated_row(each, random) for each in (240, 600, 1800)])


@cache
def real_monitors():
    """The person, the column, the beat-to-beat rate, the tracker's rate and the readings."""
    tracker, found = find_method("tracker"), []

    def add(person, beats, signals, columns):
        tracked = run_method(tracker, Inputs(signals=signals), tracker.parameters())
        for column, bpm in columns.items():
            readings = RateReference(
                np.arange(len(bpm), dtype=float), np.where(bpm > 0, bpm, np.nan)
            )
            found.append((person, column, interval_rows(beats), tracked, readings))

    for each in phone_oximetry.records():
        add(each.name, find_beats(each.colours[0], Role.PPG), each.colours, each.pulse_bpm)
    for each in bidmc.records():
        table = pd.read_csv(DATA / "bidmc" / f"{each.name}_Numerics.csv", skipinitialspace=True)
        ecg, ppg = (ArraySignal(samples, each.rate_hz) for samples in (each.ecg, each.ppg))
        columns = {name: table[name].to_numpy(float) for name in ("HR", "PULSE")}
        add(each.name, find_beats(ecg, Role.ECG), (ppg,), columns)
    return found


def mae(series, readings, averaging):
    read_bpm = readings.earlier_by(averaging.delay_s).rates_for(series)[0]
    return f"{rate_metrics(averaged_rates(series, averaging).rate_bpm, read_bpm).mae:.2f}"


def real_table():
    rows = []
    for person, column, rates, tracked, readings in real_monitors():
        row = [person + " (held out)" * (person in HELD_OUT), column]
        plain = mae(tracked, readings, Averaging(0, 0))
        if (fit := fit_or_none(rates, readings)) is None:
            rows.append([*row, "refused", "", "", plain, "", ""])
            continue
        found = fit.averaging
        row += [f"{'exponential' if found.exponential else 'mean'}, {found.length_s:g} s"]
        row += [f"{found.delay_s:g}", f"{fit.raw_bpm:.2f} → {fit.averaged_bpm:.2f}", plain]
        delayed = mae(tracked, readings, Averaging(0, found.delay_s))
        rows.append([*row, delayed, mae(tracked, readings, found)])
    trackers = ["Tracker's MAE", "With the delay", "With both"]
    header = ["Person", "Column", "Averaging", "Delay (s)", "Beat-to-beat MAE", *trackers]
    return markdown_table(header, rows)


def false_fits():
    pairs = []
    for person, _, rates, _, readings in real_monitors():
        pairs += [(rates, readings.earlier_by(-each)) for each in WRONG_OFFSETS_S]
        others = {each[0]: each[2] for each in real_monitors() if each[0] != person}
        pairs += [(other, readings) for other in others.values()]
    count = sum(fit_or_none(*pair) is not None for pair in pairs)
    return (
        f"Of {len(pairs)} pairs that are misaligned by 35 to 300 s or come from two people, "
        f"{count} gave an estimate."
    )


def report() -> str:
    parts = [
        "## A monitor's averaging",
        "**Simulated monitors** on excerpts of the real beat times of nsr001. Each has a random\n"
        "moving mean (4 to 16 s) or exponential (2 to 10 s) and a random delay, and rounds to\n"
        "whole bpm. The fit sees the beats with 8 ms of jitter.",
        simulated_table(),
        "**Real monitors**, whose true averaging is unknown. It is estimated from the phone's red\n"
        "channel, or from BIDMC's ECG. The phone's delays include its unknown offset from the\n"
        "oximeters. Rounding to whole bpm alone leaves a beat-to-beat MAE of about 0.25 bpm. The\n"
        "people who are marked were not looked at while the fit was designed.",
        real_table(),
        false_fits(),
    ]
    return "\n\n".join(part.strip() for part in parts) + "\n"


if __name__ == "__main__":
    print(report())
