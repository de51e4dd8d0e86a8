import numpy as np
import pytest

from ccalgs import Election, InputError, fit_resampling, generate, read


@pytest.mark.parametrize(("q", "phi"), [(0.1, 0.7), (0.5, 0.2), (0.25, 0.95), (0.8, 0.0)])
def test_fitting_recovers_the_model(q, phi):
    election = generate("resampling", n=5000, m=400, q=q, phi=phi)
    assert fit_resampling(election) == pytest.approx((q, phi), abs=0.011)


@pytest.mark.parametrize("answer", [0, 1])
def test_when_any_phi_fits_the_lowest_is_given(answer):
    assert fit_resampling(Election(np.full((3, 5), answer))) == (answer, 0)


def test_a_bare_matrix_is_refused():
    with pytest.raises(InputError, match="cannot fit a list"):
        fit_resampling([[1, 0]])


def test_the_conversations_give_the_papers_parameters(shared):
    files = sorted((shared / "data" / "paper-matrices").glob("*.cat"))
    assert len(files) == 18
    q, phi = np.mean([fit_resampling(read(file)) for file in files], axis=0)
    assert (round(q, 4), round(phi, 3)) == (0.0891, 0.693)
