import numpy as np
import pytest

from simbench.ecg.hrv.statistics import cosine_similarity, mann_whitney, paired_t, spearman

# Table 3 of Waluyo, Sunardi and Fadlil (2026): three fit people, then three unfit.
TABLE_3 = [
    [820, 78, 62, 0.004, 0.006, 0.67],
    [804, 75, 59, 0.005, 0.007, 0.71],
    [844, 82, 66, 0.004, 0.008, 0.50],
    [690, 36, 19, 0.009, 0.002, 4.50],
    [660, 33, 17, 0.010, 0.002, 5.00],
    [710, 39, 21, 0.008, 0.003, 2.67],
]


def test_paired_t_of_students_sleep_data():
    first = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0, np.nan]
    second = [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4, 1.0]
    outcome = paired_t(first, second)
    assert outcome.n == (10,)
    assert (outcome.statistic, outcome.p) == pytest.approx((-4.0621, 0.002833), rel=1e-3)


def test_mann_whitney_counted_by_hand():
    # 2 of the 20 ways to split six ranks are this far apart.
    outcome = mann_whitney([78, 75, 82], [36, 33, 39, np.nan])
    assert (outcome.n, outcome.statistic, outcome.p) == ((3, 3), 0, pytest.approx(0.1))


def test_spearman_counted_by_hand():
    # Of 120 orders, 1 is perfect and 4 have one swap of neighbours; twice that for both sides.
    outcome = spearman([1, 2, 3, 4, 5], [10, 30, 20, 400, 5000])
    assert (outcome.statistic, outcome.p) == pytest.approx((0.9, 10 / 120))


@pytest.mark.parametrize(
    "outcome",
    [
        paired_t([1], [2]),
        paired_t([1, 2, 3], [2, 3, 4]),
        mann_whitney([1], [2, 3]),
        mann_whitney([1, 1], [1, 1]),
        spearman([1, 2], [1, 2]),
        spearman([1, 2, 3], [5, 5, 5]),
    ],
)
def test_no_p_without_enough_data(outcome):
    assert outcome.p is None and outcome.withheld


def test_only_standardised_features_tell_the_papers_groups_apart():
    assert cosine_similarity(TABLE_3)[0, 3] == pytest.approx(0.998, abs=5e-4)
    standardised = cosine_similarity(TABLE_3, standardise=True)
    assert standardised[:3, :3].min() > 0.9
    assert standardised[:3, 3:].max() < -0.9
