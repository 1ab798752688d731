"""The radar methods on real echoes, and on the simulated chest of many reflectors."""

from functools import cache

import numpy as np

from support import echoes
from support.frame_rates import markdown_table

METHODS = ("echo", "matched-filter", "topology")
SIMULATED_RECORDS, HEARTLESS_MINUTES = 64, 70

REAL = """\
These are {count} records of a minute from a 60.75 GHz radar, with ECG beat times. Every third was
held out until the method was finished. The networks never saw any of them, but the method's steps
and the simulator were designed with the others in view. In about a fifth of the records, no link
between the echo and the beats has been shown. An interval is right if it is within
5 % of the R-R interval, and a missing one counts as wrong. R-R intervals that are 25 % or more from
the median of the nine around them are left out, since most are missed or doubled triggers."""
SIMULATED = f"""\
The last rows are simulated: {SIMULATED_RECORDS} chests of many reflectors, seen by the same kind of
radar. `echo` was trained on other examples from this simulator."""


@cache
def real():
    return echoes.real_echoes()


@cache
def real_series(method):
    return {name: echoes.run(echo, method) for name, echo in real().items()}


def real_scores(method, held_out=(False, True)):
    return [
        echoes.score(series, real()[name].beats_s)
        for name, series in real_series(method).items()
        if echoes.is_held_out(name) in held_out
    ]


def percent(values):
    return f"{100 * np.mean(values):.1f}" if len(values) else "–"


def row(title, method, scores):
    whole, by_record = echoes.pooled(scores), [each.right.mean() for each in scores]
    sure, given = whole.confidence >= 0.8, ~np.isnan(whole.error_s)
    records = " / ".join(f"{100 * share:.0f}" for share in np.quantile(by_record, [0, 0.5, 1]))
    shares = whole.right, given, whole.right[given], sure, whole.right[sure]
    return [title, f"`{method}`", *map(percent, shares), records]


def main_table():
    simulated = [echoes.like_the_real(seed) for seed in range(SIMULATED_RECORDS)]
    rows = [row("Real, all", method, real_scores(method)) for method in METHODS]
    rows += [row("Real, held out", method, real_scores(method, [True])) for method in METHODS]
    for method in METHODS:
        scores = [echoes.score(echoes.run(each, method), each.beats_s) for each in simulated]
        rows.append(row("Simulated", method, scores))
    titles = [
        "Right (%)",
        "Given (%)",
        "Right, of those",
        "Confidence ≥ 0.8 (%)",
        "Right, of those",
    ]
    return markdown_table(["Echoes", "Method", *titles, "Worst / median / best record"], rows)


def calibration_table():
    whole = echoes.pooled(real_scores("echo"))
    rows = []
    for low, high in ((0, 0.5), (0.5, 0.8), (0.8, 0.95), (0.95, 1)):
        inside = (whole.confidence > low) & (whole.confidence <= high)
        shares = inside, whole.confidence[inside], whole.right[inside]
        rows.append([f"{low} to {high}", *map(percent, shares)])
    titles = ["Confidence of `echo`", "Share of intervals (%)", "Mean confidence (%)", "Right (%)"]
    return markdown_table(titles, rows)


def rmssd_ms(intervals_s, pairs):
    return 1000 * np.sqrt(np.mean(np.diff(intervals_s)[pairs] ** 2))


def timing():
    scores = real_scores("echo")
    whole = echoes.pooled(scores)
    errors_ms = 1000 * np.abs(whole.error_s[whole.timed])
    ratios, truths = [], []
    for each in scores:
        if (pairs := each.timed[1:] & each.timed[:-1]).sum() >= 20:
            truths.append(rmssd_ms(each.true_s, pairs))
            ratios.append(rmssd_ms(each.true_s + each.error_s, pairs) - truths[-1])
    return (
        f"`echo` timed {percent(whole.timed)} % of the real intervals. Their median error is "
        f"{np.median(errors_ms):.1f} ms; {percent(errors_ms < 15)} % are within\n15 ms, and "
        f"{percent(whole.right[whole.timed])} % within 5 %. In the {len(ratios)} records with 20 "
        f"or more pairs of timed intervals, the ECG's\nRMSSD over those pairs has a median of "
        f"{np.median(truths):.1f} ms. The radar's differs from it by a median of "
        f"{np.median(ratios):+.1f} ms\n(from {min(ratios):+.1f} to {max(ratios):+.1f})."
    )


def heartless_table():
    rows = []
    for kind in echoes.HEARTLESS:
        cases = [echoes.heartless(kind, 60, 1000 + seed) for seed in range(HEARTLESS_MINUTES)]
        counts = [sum(len(echoes.run(each, method)) > 0 for each in cases) for method in METHODS]
        rows.append([kind, *map(str, counts)])
    title = f"Simulated without a heart: minutes of {HEARTLESS_MINUTES} that give intervals"
    return markdown_table([title, *(f"`{method}`" for method in METHODS)], rows)


def sections():
    return [
        "### Real echoes",
        REAL.format(count=len(real())),
        SIMULATED,
        main_table(),
        calibration_table(),
        timing(),
        heartless_table(),
    ]


if __name__ == "__main__":
    print("\n\n".join(sections()))
