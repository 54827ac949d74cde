import random

import pytest

from reliopt.phrases import amount, first_few, rounded


@pytest.mark.parametrize(
    ("cost", "text"),
    [
        (0, "0"),
        (0.1 + 0.2, "0.3"),
        (1234567.89, "1234567.89"),
        (17724.0540116, "17724.1"),
        (10857.3000001, "10857.4"),
        (1234567890.25, "1234567891"),
        (1e100, "1e+100"),
    ],
)
def test_a_typed_amount_keeps_its_digits_and_a_computed_one_is_short(cost, text):
    assert amount(cost) == text


def test_a_printed_amount_is_a_budget_for_the_cost_and_hardly_more():
    draw = random.Random(0)
    for cost in (10 ** draw.uniform(-9, 11) for _ in range(500)):
        assert cost * (1 - 1e-11) <= float(amount(cost)) <= cost * (1 + 1.1e-5)


def test_a_printed_lower_bound_is_still_one():
    draw = random.Random(0)
    for cost in (10 ** draw.uniform(-9, 11) for _ in range(500)):
        printed = float(amount(cost, is_lower_bound=True))
        assert cost * (1 - 1.1e-5) <= printed <= cost * (1 + 1e-11)


def test_a_list_is_cut_only_if_it_is_too_long():
    assert [first_few("abc", most) for most in (3, 2)] == ["a, b, c", "a, b and 1 more"]


@pytest.mark.parametrize(
    ("number", "down", "up"),
    [(1.2349e-7, 1.23e-7, 1.24e-7), (0.9999, 0.999, 1), (0.019, 0.019, 0.019), (0.0, 0, 0)],
)
def test_a_rounded_bound_stays_on_its_side(number, down, up):
    assert rounded(number, 3, is_down=True) == down
    assert rounded(number, 3, is_down=False) == up
