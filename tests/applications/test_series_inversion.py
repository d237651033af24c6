from random import Random

import pytest
from sage.all import QQ, SR, PowerSeriesRing, QuadraticField

from sage_reductions import inverse_series_recurrence

R = QQ["x"]
x = R.gen()


def require_recurrence(operator, f, **parameters):
    """Check the operator on the coefficients that iteration gives, one more at each step."""
    z = PowerSeriesRing(f.base_ring(), "z", default_prec=40).gen()
    f = f.parent().fraction_field()(f)
    p, q, inverse = f.numerator(), f.denominator(), z.add_bigoh(31)
    for _ in range(30):
        inverse -= (p(inverse) / q(inverse) - z) * q[0] / p[1]
    u = inverse.padded_list(31)
    for n in range(1, 31 - operator.order()):
        assert sum(c.subs(n=n, **parameters) * u[n + i] for i, c in enumerate(operator.list())) == 0


@pytest.mark.parametrize("seed", range(15))
def test_random_functions(seed):
    random = Random(seed)

    def factor():
        degree = random.randint(0, 2)
        return R([random.choice([1, -1, 2])] + [random.randint(-3, 3) for _ in range(degree)]) ** random.randint(1, 3)

    f = x * factor() * factor() / factor()
    operator = inverse_series_recurrence(f)
    require_recurrence(operator, f)
    assert operator.order() < (f.numerator() * f.denominator()).radical().degree()


@pytest.mark.parametrize(
    "f", [x, 3 * x, x / (1 + x), x * (1 + x), x * (1 + x) / (1 - x) ** 2, x - x**5, x / (1 + x**2)]
)
def test_small_functions(f):
    operator = inverse_series_recurrence(f)
    assert operator != 0
    require_recurrence(operator, f)


def test_parameters_and_algebraic_numbers():
    require_recurrence(inverse_series_recurrence("x + a*x^2 + b*x^3", "x"), x + 2 * x**2 - 5 * x**3, a=2, b=-5)
    field = QuadraticField(-1)
    y = field["x"].gen()
    operator = inverse_series_recurrence(SR("x + I*x^2 + x^3"))
    require_recurrence(operator, y.change_ring(operator.base_ring().base_ring()) * (1 + y**2 + field.gen() * y))
    assert str(inverse_series_recurrence("n - n^2", shift="k")) == "(k + 1)*Sk - 4*k + 2"


@pytest.mark.parametrize(
    "f, message",
    [
        ("1 + x", "simple zero"),
        ("x^2", "simple zero"),
        ("1/x", "simple zero"),
        ("sin(x)", "rational function"),
        ("x*sqrt(1 + x)", "rational function"),
        ("tan(x)", "rational function"),
        ("x + a*x^2", "2 variables"),
        ("0", "0 variables"),
        ("n - n^2", "another index"),
    ],
)
def test_refusals(f, message):
    with pytest.raises(ValueError, match=message):
        inverse_series_recurrence(f)
