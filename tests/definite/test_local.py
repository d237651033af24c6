"""Local expansions, against the values of the functions near the point."""

import mpmath
import pytest
from sage.all import QQ, SR, ComplexField, exp, log, oo

from sage_reductions.definite._conditions import Conditions
from sage_reductions.definite._expansions import Local
from sage_reductions.definite._local import expand
from sage_reductions.definite._setting import Setting

C = ComplexField(400)
x, n = SR.var("x n")

NEAR = {
    (0, 1): "bessel_J(n,x) bessel_J(-n,x) bessel_I(1/3,x) bessel_Y(0,x) bessel_Y(1,x) bessel_Y(2,x) bessel_Y(1/3,x) "
    "bessel_Y(n,x) bessel_K(0,x) bessel_K(1,x) bessel_K(2,x) bessel_K(1/3,x) bessel_K(n,x) spherical_bessel_J(n,x) "
    "gamma(1/3,x) gamma(-2,x) gamma(-n,x) gamma_inc_lower(n,x) exp_integral_e(2,x) exp_integral_e1(x) Ei(x) Ei(-x) "
    "cos_integral(x) cosh_integral(x) sin_integral(x) erf(x) dilog(x) polylog(3,x) hypergeometric([1/3],[1/5],x) "
    "laguerre(n,x) gen_laguerre(n,1/3,x) hermite(n,x) legendre_P(n,x) struve_H(1,x) struve_L(1/3,x) airy_ai(x) "
    "x^(n-1)*sin(x)^2 log(x)^3/(1+x) elliptic_kc(x) jacobi_P(n,1/3,1/5,x) (1+x+x^2)^(-n) fresnel_sin(x)",
    (1, -1): "arcsin(x) arccos(x) arctanh(x) elliptic_kc(x) elliptic_ec(x) dilog(x) polylog(3,x) legendre_P(n,x) "
    "chebyshev_T(n,x) chebyshev_U(n,x) gegenbauer(n,1/3,x) jacobi_P(n,1/3,1/5,x) hypergeometric([1/3,1/5],[1/7],x) "
    "hypergeometric([1/3,2/3],[3],x) hypergeometric([4/3,2/3],[1],x) hypergeometric([-n,1/5],[1/7],x) bessel_J(n,x)",
    (1, 1): "arccosh(x) sqrt(x^2-1)",
    (-1, 1): "arcsin(x) legendre_P(n,x) chebyshev_U(n,x) jacobi_P(n,1/3,1/5,x) gegenbauer(n,1/3,x)",
    (oo, -1): "sin(x) cosh(x) arctan(x) arctan(-x) arcsinh(-x) arccosh(x) bessel_J(1/3,x) bessel_J(1,-x) bessel_Y(0,x) "
    "bessel_I(1,x) bessel_K(1/3,x) erfc(x) erf(-x) erfi(x) gamma(1/3,x) exp_integral_e(2,x) exp_integral_e1(x) Ei(x) "
    "Ei(-x) sin_integral(x) cos_integral(x) airy_ai(x) airy_ai(-x) airy_bi(x) airy_bi(-x) airy_ai_prime(x) "
    "airy_ai_prime(-x) airy_bi_prime(x) airy_bi_prime(-x) hermite(n,x) elliptic_kc(-x) hypergeometric([1/3],[1/5],x) "
    "spherical_bessel_J(2,x) sinh_integral(x) dilog(-x)",
}


def number(expression):
    with mpmath.workprec(400):
        return SR(expression).subs({n: 9}).n(400)


@pytest.mark.parametrize(
    "point, side, text", [(*place, text) for place, texts in NEAR.items() for text in texts.split()]
)
def test_the_error_is_as_small_as_claimed(point, side, text):
    local = Local(4, Conditions(Setting(["x"], ["n"])))
    variable = local.monomial(1, -1) if point is oo else local.monomial(side, 1) + point
    t = QQ((1, 60)) if point is oo else QQ((1, 10**8))
    value, error = C(0), 0
    for scale, series in expand(SR(text), x, variable):
        size = C(number(exp(sum(c * t**e for e, c in scale.exponential)) * t**scale.power))
        value += size * sum(C(number(c * t**e * log(t) ** j)) for (e, j), c in series.terms.items())
        largest = max([1, *(abs(C(number(c))) for c in series.terms.values())])
        error += abs(size) * largest * C(t).abs() ** series.order if series.order < oo else 0
    allowance = (600 if "hermite" in text else 20) if point is oo else 10**4
    assert (
        abs(value - C(number(SR(text).subs({n: 9}).subs({x: 1 / t if point is oo else point + side * t}))))
        <= allowance * error
    )
