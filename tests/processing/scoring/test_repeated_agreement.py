import numpy as np
import pytest
from scipy import signal, stats

from pulsescope.processing.scoring.jackknife import mean_interval
from pulsescope.processing.scoring.pair_sums import added_sums, pair_sums
from pulsescope.processing.scoring.repeated_agreement import repeated_agreement

# Table 1 of Bland and Altman (2007), measured by L. S. Bowling and others: a line for each person,
# with pairs of radionuclide ventriculography and impedance cardiography.
PUBLISHED = """
7.83 6.57 7.42 5.62 7.89 6.90 7.12 6.57 7.88 6.35
6.16 4.06 7.26 4.29 6.71 4.26 6.54 4.09
4.75 4.71 5.24 5.50 4.86 5.08 4.78 5.02 6.05 6.01 5.42 5.67
4.21 4.14 3.61 4.20 3.72 4.61 3.87 4.68 3.92 5.04
3.13 3.03 2.98 2.86 2.85 2.77 3.17 2.46 3.09 2.32 3.12 2.43
5.92 5.90 6.42 5.81 5.92 5.70 6.27 5.76
7.13 5.09 6.62 4.63 6.58 4.61 6.93 5.09
4.54 4.72 4.81 4.61 5.11 4.36 5.29 4.20 5.39 4.36 5.57 4.20
4.48 3.17 4.92 3.12 3.97 2.96
4.22 4.35 4.65 4.62 4.74 3.16 4.44 3.53 4.50 3.53
6.78 7.20 6.07 6.09 6.52 7.00 6.42 7.10 6.41 7.40 5.76 6.80
5.06 4.50 4.72 4.20 4.90 3.80 4.80 3.80 4.90 4.20 5.10 4.50
"""
PEOPLE = [np.array(line.split(), float).reshape(-1, 2).T for line in PUBLISHED.strip().split("\n")]


def of_errors(*people):
    references = [70.0 + np.arange(len(errors)) for errors in people]
    return repeated_agreement(
        [pair_sums(r + e, r) for r, e in zip(references, people, strict=True)]
    )


def test_the_worked_example_of_bland_and_altman_2007():
    found = repeated_agreement([pair_sums(*person) for person in PEOPLE])
    assert (found.people, found.n) == (12, 60)
    values = found.bias.value, found.sd, found.loa_low.value, found.loa_high.value
    assert values == pytest.approx((0.6021667, 0.99062408, -1.3394565, 2.5437899), abs=1e-6)
    variances = found.sd_between**2, found.sd_within**2
    assert variances == pytest.approx((0.81062203, 0.170714026), abs=1e-6)


def test_mae_mape_and_concordance_follow_their_definitions():
    x, y = np.concatenate(PEOPLE, axis=1)
    found = repeated_agreement([pair_sums(*person) for person in PEOPLE])
    ccc = 2 * np.cov(x, y, ddof=0)[0, 1] / (x.var() + y.var() + (x.mean() - y.mean()) ** 2)
    expected = np.abs(x - y).mean(), 100 * np.abs(x / y - 1).mean(), ccc
    assert (found.mae.value, found.mape.value, found.ccc.value) == pytest.approx(expected)
    assert added_sums(pair_sums(*person) for person in PEOPLE) == pytest.approx(pair_sums(x, y))


def test_with_equal_counts_the_interval_of_the_bias_is_students_over_people():
    errors = np.random.default_rng(0).normal(size=(7, 20))
    expected = stats.ttest_1samp(errors.mean(axis=1), 0).confidence_interval()
    assert of_errors(*errors).bias[1:] == pytest.approx(expected)
    assert mean_interval(errors.mean(axis=1))[1:] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("people", "sd"),
    [
        ([[1, 2, 6]], np.sqrt(7)),
        ([[1], [2], [6]], np.sqrt(7)),
        ([[1, 3], [3, 1], [1, 3]], np.sqrt(2)),
        ([[1, 3], [6], []], np.sqrt(2 + (32 / 3 - 2) / (4 / 3))),
        ([[2, 2], [2, 2], [2, 2]], 0),
        ([[2]], np.nan),
    ],
)
def test_degenerate_designs_give_the_closed_form_or_nothing(people, sd):
    found = of_errors(*people)
    expected = np.concatenate(people).mean() + 1.96 * sd
    assert found.loa_high.value == pytest.approx(expected, nan_ok=True)
    assert found.people >= 3 or np.isnan([*found.bias[1:], *found.loa_high[1:]]).all()
    assert found.no_variance_between == (people[0] == [1, 3] and found.people == 3)


def test_one_person_who_dominates_the_sd_is_noticed():
    assert of_errors([0, 1], [1, 0], [1, 2], [-30, 0]).one_person_dominates
    assert not of_errors([0, 1], [1, 0], [1, 2], [-1, 0]).one_person_dominates


def test_one_failed_person_does_not_give_intervals_beyond_any_heart_rate():
    found = of_errors(*[[0.1, -0.1, 0]] * 9, [80, 70, 0])
    assert found.loa_high.high < 150 and found.mae.high < 60


def test_a_steady_reference_has_no_concordance():
    people = [pair_sums(np.array([71.0, 74 + k]), np.full(2, 72.1)) for k in range(3)]
    assert np.isnan(repeated_agreement(people).ccc).all()


def test_intervals_hold_the_truth_with_ten_people_unequal_counts_and_correlated_errors():
    random, hits = np.random.default_rng(1), []

    def person():
        noise = signal.lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], random.normal(size=360))
        return random.normal(0.5, 1.5) + 2 * noise[60 : 60 + random.integers(15, 300)]

    for _ in range(400):
        found = of_errors(*(person() for _ in range(10)))
        truths = zip((found.bias, found.loa_low, found.loa_high), (0.5, -4.4, 5.4), strict=True)
        hits.append([each.low < truth < each.high for each, truth in truths])
    assert np.mean(hits, axis=0) == pytest.approx([0.95] * 3, abs=0.035)
