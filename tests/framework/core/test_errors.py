import pytest

from skerry.framework.core.errors import suggestion

KNOWN = ["min_soc", "co2_price", "rated_kw", "capacity_kwh", "discount_rate", "buy_price"]


@pytest.mark.parametrize("typed", ["max_soc", "fuel_price", "sell_price", "interest_rate"])
def test_a_key_that_means_another_thing_is_not_offered(typed):
    assert suggestion(typed, KNOWN).startswith("Choose from")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("minimum_soc", "min_soc"),
        ("mni_soc", "min_soc"),
        ("rate_kw", "rated_kw"),
        ("rated_mw", "rated_kw"),
        ("Capacity", "capacity_kwh"),
        ("discount rate", "discount_rate"),
    ],
)
def test_a_slip_is_offered_its_key(typed, meant):
    assert suggestion(typed, KNOWN) == f"Did you mean '{meant}'?"
