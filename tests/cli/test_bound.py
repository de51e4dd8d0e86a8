import json
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

from ccalgs import InputError
from ccalgs.cli.bound import bound


def run(options):
    app = typer.Typer()
    app.command()(bound)
    return CliRunner().invoke(app, options.split(), catch_exceptions=False)


def test_the_papers_example_of_sampling():
    figures = json.loads(run("-m 1000 -k 8 --gamma 0.85 -n 2000 --json").stdout)
    greedy, local_search = figures.values()
    assert list(figures) == ["greedy-incomplete", "local-search-incomplete"]
    assert (greedy["ell"], greedy["queries"], greedy["break_even_n"]) == (326, 4_329_280, 4330)
    assert greedy["M"] == pytest.approx(4_329_280 / 20 / 2000)
    assert local_search["queries"] == pytest.approx(9.37e11, rel=1e-3)


def test_the_papers_example_of_repetition():
    figures = json.loads(run("-m 197 -n 1921 -p 0.1 --json").stdout)
    assert list(figures) == ["greedy-inaccurate"]
    assert figures["greedy-inaccurate"]["U"] == 32


def test_debiasing_a_tenth_of_wrong_answers_takes_eight_times_the_queries():
    result = run("-m 1000 -k 8 --gamma 0.85 -p 0.1 --json")
    figures = json.loads(result.stdout)
    ratio = figures["greedy-debiased"]["queries"] / figures["greedy-incomplete"]["queries"]
    assert ratio == pytest.approx((0.9 / 0.8) ** 14 / 0.8**2, rel=0.01)
    assert "Theorem 3 needs -n" in result.stderr
    ours = run("-m 1000 -k 8 -p 0.1").stdout.split("\n\n")[-1]
    assert ours.startswith("Not in the paper: greedy-debiased")
    assert "The paper states" not in ours


def test_an_astronomical_count_is_rounded_or_skipped():
    assert "2.935e+137" in run("-m 5000 -k 90 -t 1000 -p 0.45").stdout
    assert "than can be counted" in run("-m 5000 -k 203 -t 1000 -p 0.45 -n 1").stderr


def test_text_has_every_theorem_and_exact_counts():
    text = run("-m 1000 -k 8 --gamma 0.85 -n 2000 -p 0.1").stdout
    for expected in ("Theorem 1", "Theorem 2", "Theorem 3", "4,329,280", " 326\n", "4,330"):
        assert expected in text


def test_the_guarantee_is_the_additive_one():
    greedy, local_search = run("-m 200 -k 8 --gamma 0.85").stdout.split("\n\n")
    assert "CC score >= 0.632 * optimum - 1.41, which promises nothing" in greedy
    assert "CC score >= 0.632 * optimum - 0.0849\n" in local_search
    assert "The paper states 0.537 * optimum, which fails" in local_search


def test_a_theorem_that_does_not_apply_is_skipped_with_its_reason():
    result = run("-m 100 -k 2 --json")
    assert list(json.loads(result.stdout)) == ["greedy-incomplete"]
    assert "3 <= k" in result.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-m 100", "give -k"),
        ("-m 100 -p 0.1", "needs -n"),
        ("-m 100 -k 20", "no room"),
        ("-m 100 -k 8 --gamma 1", "gamma"),
        ("-m 100 -k 2 --xi 1", "xi"),
        ("-m 100 -n 10 -p 0.5", "p must be"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        run(options)


def test_importing_the_command_leaves_numpy_unloaded():
    check = "import sys, ccalgs.cli.bound; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
