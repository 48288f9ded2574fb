"""The simulation harness, and the parts of the studies that have an independent answer."""

from argparse import Namespace

import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster
from scipy.optimize import approx_fprime

from benchmarks import harness
from benchmarks.laws import LAWS, draw, true_smoothness
from benchmarks.paper import design, trials, two_densities, within_class
from benchmarks.reference import Programs
from kotlarski_sk import LiVuong

CELLS = [(1, 1000)]


def test_a_study_resumes_after_a_torn_line_and_repeats_no_draw(tmp_path):
    seeds = []

    def trial(size, seed):
        seeds.append(seed)
        return {"value": np.random.default_rng(seed).random(size)}

    def run(reps, folder):
        options = Namespace(reps=reps, jobs=1, output=tmp_path / folder)
        return harness.simulate(trial, [(2,), (3,)], options, batch=2)

    run(3, "stopped")
    with (tmp_path / "stopped" / "trial.jsonl").open("a") as file:
        file.write('\n[[2], 3, {"val')
    resumed = run(5, "stopped")
    assert len(seeds) == len(set(seeds)) == 10
    np.testing.assert_equal(resumed, run(5, "whole"))


def test_a_dask_cluster_gives_the_same_draws(tmp_path):
    def run(folder, jobs):
        options = Namespace(reps=3, jobs=jobs, output=tmp_path / folder)
        return harness.simulate(trials.naive_bootstrap, CELLS, options, batch=1)

    cluster = LocalCluster(
        n_workers=2,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    )
    with cluster, Client(cluster), joblib.parallel_config(backend="dask"):
        on_cluster = run("cluster", -1)
    np.testing.assert_equal(on_cluster, run("local", 1))


@pytest.mark.parametrize("kernel", ["second_order", "flat_top"])
def test_a_resample_is_the_estimator_on_repeated_rows(kernel):
    Y, x = draw("gamma(5)", "skewed 0.5", 1000, 0) + 3, np.linspace(1, 5, 5)
    counts = np.random.default_rng(0).multinomial(1000, np.full(1000, 1e-3))
    expected = LiVuong(0.5, kernel=kernel).fit(np.repeat(Y, counts, axis=0)).pdf(x, raw=True)
    found = trials.resampled_estimates(Y, counts[None].astype(float), 0.5, x, kernel)[0]
    np.testing.assert_allclose(found, expected, atol=1e-3)


def test_the_published_algorithm_accepts_two_densities_far_apart():
    low, high = two_densities.main()
    assert high - low > 0.6


def test_the_band_within_the_class_is_the_published_one_when_the_class_does_not_bind():
    Y = draw("normal", "normal 0.5", 1000, 0)
    fitted = design.estimator("paper", 1, 2).set_params(n_frequencies=5).fit(Y)
    x = Y[:, 0].mean() + np.sqrt(np.cov(Y.T, ddof=0)[0, 1]) * np.linspace(-2, 2, 9)
    published = fitted.band(x)
    np.testing.assert_allclose(within_class.band(fitted, Y, x), published, atol=1e-3)
    fitted.M_ = 0.5  # binds, while η and δ stay as they are
    narrowed = within_class.band(fitted, Y, x)
    assert harness.mean_width(narrowed) < harness.mean_width(published) - 0.01


def test_the_baseline_has_the_right_gradients():
    programs = Programs(draw("gamma(5)", "skewed 0.5", 200, 0), np.array([0.5, 1]), 3, 15, 8, True)
    point = np.random.default_rng(0).normal(0, 0.2, 9)
    numerical = approx_fprime(point, programs.slack, 1e-7)
    np.testing.assert_allclose(programs.jacobian(point), numerical, atol=1e-5)


def test_the_laws_are_standardised_and_the_normal_has_its_known_smoothness():
    u, step = np.linspace(-10, 10, 80_001, retstep=True)
    x = np.sinh(u)
    for name, law in LAWS.items():
        with np.errstate(over="ignore"):
            masses = step * np.cosh(u) * law.pdf(x)
        assert [masses @ x**power for power in range(3)] == pytest.approx([1, 0, 1], abs=1e-3), name
        assert masses[x < 0.3].sum() == pytest.approx(law.cdf(0.3), abs=1e-3), name
    assert LAWS["uniform"].jumps() == pytest.approx([-(3**0.5), 3**0.5])
    assert LAWS["gamma(2)"].jumps() == LAWS["lognormal(1)"].jumps() == []
    assert true_smoothness("normal") == pytest.approx(1 / (2 * np.sqrt(np.pi)))
