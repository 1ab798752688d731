"""How often the pooled 95 % intervals hold the true value, in simulated studies.

Prints the table in docs/methods/pooling.md. The true values are those of 20,000 simulated people,
from whom each study is drawn.
"""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.stats import chi2

from pulsescope.processing.scoring.pair_sums import pair_sums
from pulsescope.processing.scoring.repeated_agreement import repeated_agreement

STUDIES = 2000
MEASURES = ("bias", "loa_low", "loa_high", "mae", "mape", "ccc")


class Population(NamedTuple):
    counts: tuple[int, int] = (30, 600)
    sd_between: float = 1.5
    correlation: float = 0.9
    sd_of_log_size: float = 0.0
    fails: bool = False


CASES = {
    "Normal, equal counts": Population((150, 150), correlation=0),
    "Unequal counts": Population(correlation=0),
    "And autocorrelated": Population(),
    "And an SD for each person": Population(sd_between=0.5, sd_of_log_size=0.5),
    "And stretches of failure": Population(sd_between=0.5, sd_of_log_size=0.5, fails=True),
}


def person(random, case):
    count = round(np.exp(random.uniform(*np.log(case.counts))))
    noise, gain = random.normal(size=count), np.sqrt(1 - case.correlation**2)
    noise[0] /= gain
    size = 2 * np.exp(case.sd_of_log_size * random.normal())
    error = size * lfilter([gain], [1, -case.correlation], noise)
    error += random.normal(0.5, case.sd_between)
    if case.fails:
        error[: int(count * random.beta(0.5, 9.5) + random.random())] -= random.uniform(10, 40)
    reference = random.normal(80, 10) + random.normal(0, 8, count)
    return pair_sums(reference + error, reference)


def normal_theory_lower_limit(people):
    """The MOVER interval of the lower limit, with chi-squared intervals of the variances."""
    counts, errors, squares = np.array(people)[:, :3].T
    means, freedom = errors / counts, np.array([len(counts) - 1, counts.sum() - len(counts)])
    within = (squares - errors * means).sum() / freedom[1]
    parts = np.array([means.var(ddof=1), (1 - np.mean(1 / counts)) * within])
    down, up = (np.hypot(*parts * (1 - freedom / chi2.ppf(p, freedom))) for p in (0.975, 0.025))
    low, sd, high = np.sqrt(np.maximum(parts.sum() + np.array([-down, 0, up]), 0))
    limit, error = means.mean() - 1.96 * sd, np.sqrt(parts[0] / len(counts))
    return limit - 1.96 * np.hypot(error, high - sd), limit + 1.96 * np.hypot(error, sd - low)


def hits(people, truth):
    found = repeated_agreement(people)
    intervals = [
        *(getattr(found, name)[1:] for name in MEASURES),
        normal_theory_lower_limit(people),
    ]
    values = [getattr(truth, name).value for name in (*MEASURES, "loa_low")]
    return [low <= value <= high for (low, high), value in zip(intervals, values, strict=True)]


def main():
    random = np.random.default_rng(2007)
    print(
        "| Errors | People | Bias | Lower limit | Upper limit | MAE | MAPE | CCC | Normal theory |"
    )
    print("|---" * 9 + "|")
    for name, case in CASES.items():
        everybody = [person(random, case) for _ in range(20_000)]
        truth = repeated_agreement(everybody)
        for size in (10, 30):
            studies = random.integers(len(everybody), size=(STUDIES, size))
            shares = np.mean(
                [hits([everybody[i] for i in each], truth) for each in studies], axis=0
            )
            print(f"| {name} | {size} | {' | '.join(f'{100 * s:.0f}' for s in shares)} |")


if __name__ == "__main__":
    main()
