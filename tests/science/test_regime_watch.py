"""The test for a change of style, on simulated mechanisms."""

from itertools import product

import numpy as np
import pytest
from scipy.stats import dirichlet_multinomial, multinomial

from monitor.science.stressfield.watch import RegimeWatch, find_changes
from monitor.science.stressfield.watch_clusters import Clusters, effective_count, share_interval
from tests.support.regimes import MIXES, YEAR_DAYS, simulated_styles

CENTURY_DAYS = 100 * YEAR_DAYS


def watch_of(styles, every_days=5.0):
    watch = RegimeWatch()
    for index, style in enumerate(styles):
        watch = watch.counting(index * every_days, style, CENTURY_DAYS)
    return watch


def test_the_evidence_is_the_sum_of_bayes_factors_weighted_by_time():
    def chance(styles):
        counts = np.bincount(styles, minlength=4)
        orders = multinomial.pmf(counts, len(styles), [0.25] * 4) * 4.0 ** len(styles)
        return dirichlet_multinomial.pmf(counts, [0.5] * 4, len(styles)) / orders

    styles = [0, 0, 3, 0, 0, 2, 0, 0, 0, 3, 0, 1, 1, 0, 1]
    total_days = sum(5 * chance(styles[:k]) * chance(styles[k:]) / chance(styles) for k in range(10, 15))
    assert np.exp(watch_of(styles).log_evidence) == pytest.approx(total_days / (10 * CENTURY_DAYS))


def test_a_steady_mix_with_aftershocks_seldom_alarms_and_would_without_declustering():
    rng = np.random.default_rng(0)
    catalogs = [simulated_styles(rng, mix, 20, 15) for mix in MIXES.values() for _ in range(2)]
    # 120 years at one in a hundred years: more than four has a chance under 1%.
    assert sum(len(find_changes(catalog)) for catalog in catalogs) <= 4
    catalogs[2][:, 3] = np.nan
    assert len(find_changes(catalogs[2], cluster_km=1e-9)) > 4


@pytest.mark.parametrize(("old", "new"), [("strike-slip", "reverse"), ("reverse", "mixed")])
def test_a_change_is_found_and_dated(old, new):
    rng = np.random.default_rng(1)
    before, after = (simulated_styles(rng, MIXES[name], 5, 30) for name in (old, new))
    after[:, 0] += 5 * YEAR_DAYS
    change = find_changes(np.vstack([before, after]))[0]
    assert 5 < change.found_days / YEAR_DAYS < 7
    assert change.onset_days / YEAR_DAYS == pytest.approx(5, abs=0.5)
    assert change.before / change.before.sum() == pytest.approx(MIXES[old], abs=0.15)


def test_the_range_of_a_change_s_time_covers_it():
    rng, hits = np.random.default_rng(3), []
    for _ in range(60):
        watch = RegimeWatch(np.column_stack([np.arange(-60, 0), rng.choice(4, 60, p=MIXES["strike-slip"])]))
        while not watch.change:
            watch = watch.counting(watch.counted[-1, 0] + 1, rng.choice(4, p=MIXES["reverse"]), CENTURY_DAYS)
        hits.append(watch.change.earliest_days < -0.5 < watch.change.latest_days)
    assert np.mean(hits) >= 0.9


def test_a_sequence_on_one_fault_counts_once_even_after_a_foreshock():
    clusters, joins = Clusters(), []
    shocks = [(0, 35.0, 4.0), (1, 35.1, 7.0), (200, 35.4, 4.0), (201, 36.0, 4.0), (400, 35.1, 4.0)]
    for days, latitude, magnitude in shocks:
        clusters, joined = clusters.adding(days, latitude, 135.0, magnitude, 20, 30)
        joins.append(joined)
    assert joins == [None, 1, 1, None, None]


def test_mechanisms_without_a_place_or_size_cluster_by_time():
    clusters, joins = Clusters(), []
    for days in (0, 29, 31):
        clusters, joined = clusters.adding(days, np.nan, np.nan, np.nan, 20, 30)
        joins.append(joined)
    assert joins == [None, 1, None]


def test_the_state_does_not_grow_with_the_years():
    assert len(watch_of([0, 0, 3, 2] * 100).counted) == 300


@pytest.mark.parametrize(("share", "is_clustered"), list(product((0.1, 0.5), (False, True))))
def test_the_interval_of_a_share_covers_it(share, is_clustered):
    rng, hits = np.random.default_rng(2), []
    for _ in range(1000):
        clusters = np.repeat(np.arange(50), rng.zipf(2.3, 50).clip(max=50) if is_clustered else 1)[:50]
        found = (rng.uniform(size=50) < share)[clusters].mean()
        lower, upper = share_interval(found, effective_count(clusters))
        hits.append(lower <= share <= upper)
    assert 0.92 <= np.mean(hits) <= 0.995
