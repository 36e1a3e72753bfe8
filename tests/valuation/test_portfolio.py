import numpy as np
import pytest
from pytest import approx
from support import book_of, triangle, write_config

from reserving_lib import InputError
from reserving_lib.valuation.book import Book
from reserving_lib.valuation.booking import booked_range
from reserving_lib.valuation.portfolio import correlation, portfolio
from reserving_lib.valuation.validation import validate

LINES = {
    "A": {"paid": triangle("gtpl_paid"), "segment": 5},
    "B": {"paid": triangle("taylor_ashe"), "segment": 2},
    "C": {"paid": triangle("mtpl_paid"), "segment": 1},
}


def joint(folder, **keys):
    book = book_of(folder, LINES, simulations=10_000, **keys)
    return portfolio(book), [booked_range(line) for line in book.lines]


def test_a_correlation_of_one_adds_the_quantiles(tmp_path):
    found, lines = joint(tmp_path, correlation=1, discounting={"rate": 0.05})
    assert found.undiscounted.quantile(0.995) == approx(sum(line.undiscounted.quantile(0.995) for line in lines))
    assert found.discounted.quantile(0.995) == approx(sum(line.discounted.quantile(0.995) for line in lines))


@pytest.mark.parametrize("method", ["bootstrap", "mack"])
@pytest.mark.parametrize(
    ("given", "matrix"), [(0, np.eye(3)), ("standard", [[1, 0.25, 0.5], [0.25, 1, 0.5], [0.5, 0.5, 1]])]
)
def test_variances_add_up_as_the_correlations_say(tmp_path, method, given, matrix):
    found, lines = joint(tmp_path, correlation=given, range=method)
    deviations = np.array([line.undiscounted.standard_deviation for line in lines])
    variance = deviations @ matrix @ deviations
    assert found.undiscounted.standard_deviation == approx(variance**0.5, rel=0.005)
    assert found.undiscounted.mean == approx(sum(line.undiscounted.mean for line in lines))
    assert found.shares == approx(deviations * (matrix @ deviations) / variance, abs=0.005)
    assert found.allocated(0.995).sum() < found.alone(0.995).sum()


def test_residuals_of_a_line_and_its_double_are_fully_correlated(tmp_path):
    paid = triangle("gtpl_paid")
    book = book_of(
        tmp_path, {"A": {"paid": paid}, "B": {"paid": paid.with_values(2 * paid.values)}}, correlation="residuals"
    )
    assert correlation(book).matrix == approx(np.ones((2, 2)))


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], "positive semi-definite"),
        ([[1, 0.2, 0], [0.3, 1, 0], [0, 0, 1]], "not symmetric: A and B"),
        ([[1, 0, 0], [0, 0.9, 0], [0, 0, 1]], "B with itself"),
        ([[1, 0], [0, 1]], "3 rows of 3 numbers"),
        (1.5, "outside -1 to 1"),
        (-0.9, "positive semi-definite"),
    ],
)
def test_an_invalid_matrix_is_refused(tmp_path, matrix, message):
    with pytest.raises(InputError, match=message):
        validate(book_of(tmp_path, LINES, correlation=matrix))


def test_a_choice_of_lines_takes_only_the_peers_that_it_is_booked_with(tmp_path):
    lines = LINES | {"B": LINES["B"] | {"booked": [{"method": "credibility"}]}}
    config = write_config(tmp_path, lines, credibility=[["B", "C"]], multivariate=[["A", "B", "C"]])
    assert (Book(config, lines=["A"]).keys, Book(config, lines=["B"]).keys) == (["A"], ["B", "C"])
