import subprocess
import sys

from calculations.conventions.products import PRODUCTS
from calculations.pricing.products import PRICERS


def test_every_product_has_a_pricer_but_those_that_the_manual_lists():
    assert set(PRODUCTS) ^ set(PRICERS) == {"cdo_tranche", "other"}


def test_a_book_without_curves_loads_neither_quantlib_nor_scipy():
    script = (
        "import sys; from tests.support import make_book, trade; from calculations import calculate;"
        "calculate(make_book(trades=[trade('T1')])); print(*{'QuantLib', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "\n"
