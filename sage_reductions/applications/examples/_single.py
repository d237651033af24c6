"""
Single sums and integrals from the literature, with the rank of their telescoping ideals.

The names point to equations or examples in:

- ``hermite`` -- Bostan, Chyzak, Lairez and Salvy, "Generalized Hermite reduction, creative telescoping and definite
  integration of D-finite functions" (2018)
- ``fuchsian`` -- Chen, van Hoeij, Kauers and Koutschan, "Reduction-based creative telescoping for Fuchsian D-finite
  functions" (2018)
- ``mixed`` -- Bostan, Dumont and Salvy, "Efficient algorithms for mixed creative telescoping" (2016)
- ``thesis`` -- Brochet, "Efficient algorithms for creative telescoping using reductions" (2025)

The others are classical. Published times are seconds on their authors' machines.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import factorial
from random import Random
from typing import Any

from sage.all import QQ

from sage_reductions.dfinite._construction import actions_of
from sage_reductions.dfinite._module import DFiniteModule
from sage_reductions.operators._algebra import algebra_of
from sage_reductions.operators._fields import rational_field
from sage_reductions.operators._names import variable_names
from sage_reductions.symbolic._parse import to_expression
from sage_reductions.symbolic._reader import dfinite


@dataclass(frozen=True)
class Example:
    """A formula, or the operators that annihilate a function; ``over`` is ``Sk`` for a sum, ``Dx`` for an integral."""

    function: str | tuple[str, ...]
    over: str
    rank: int
    shift: str | None = None
    diff: str | None = None
    published: Mapping[str, float] = field(default_factory=dict)

    def element(self) -> Any:
        """Return the summand or integrand as an element of its module."""
        shift, diff = variable_names(self.shift), variable_names(self.diff)
        (shift if self.over[0] == "S" else diff).append(self.over[1:])
        if isinstance(self.function, str):
            return dfinite(self.function, shift=shift, diff=diff)
        actions = actions_of(shift, diff)
        symbols = {str(v) for text in self.function for v in to_expression(text).variables()}
        algebra = algebra_of(rational_field(QQ, sorted(symbols - {action.name for action in actions})), actions)
        return DFiniteModule(algebra.ideal(self.function)).gen()

    def telescopers(self, **options: Any) -> Any:
        """Solve the example, from its text."""
        return self.element().telescopers(self.over[1:], **options)


def factorial_family(r: int, published: Mapping[str, float] | None = None) -> Example:
    """The sum `S_r` of the thesis's equation (2.42), whose telescoper has order `r` and degree `r (r - 1) / 2`."""
    term = f"(-1)^k*factorial({r}*n-{r - 1}*k)*{factorial(r)}^k/(factorial(n-k)^{r}*factorial(k))"
    return Example(term, "Sk", r, shift="n", published=published or {})


def inversion_family(k: int, published: Mapping[str, float] | None = None) -> Example:
    """The mixed paper's Example 3: the integral of `(x P^2 / Q)^{-n}`, for random `P, Q` of degree `k`."""
    random = Random(k)
    p, q = ("+".join(f"({random.choice([-1, 1]) * random.randint(1, 100)})*x^{i}" for i in range(k + 1)) for _ in "pq")
    return Example(f"(x*({p})^2/({q}))^(-n)", "Dx", 2 * k, shift="n", published=published or {})


def dispersion_family(distance: int) -> Example:
    """A binomial sum with two poles that lie ``distance`` apart."""
    return Example(f"binomial(n,k)/((2*k+1)*(2*k+{2 * distance + 1}))", "Sk", 2, shift="n")


EXAMPLES = {
    "hermite-2.2": Example("exp(-p*x)*chebyshev_T(n,x)/sqrt(1-x^2)", "Dx", 2, shift="n", diff="p"),
    "hermite-6": Example("(t+x)^n*exp(x^2)", "Dx", 2, diff="t"),
    "hermite-11": Example(
        "2*bessel_J(m+n,2*t*x)*chebyshev_T(m-n,x)/sqrt(1-x^2)",
        "Dx",
        4,
        shift="n, m",
        diff="t",
        published={"redct": 13, "HF-CT": 19, "HF-FCT": 1.9},
    ),
    "hermite-12": Example(
        "gegenbauer(n,lam,x)*gegenbauer(m,lam,x)*gegenbauer(l,lam,x)*(1-x^2)^(lam-1/2)",
        "Dx",
        2,
        shift="n, m, l",
        published={"HF-CT": 253, "HF-FCT": 2.3},
    ),
    "hermite-13": Example(
        "x*bessel_J(1,a*x)*bessel_I(1,a*x)*bessel_Y(0,x)*bessel_K(0,x)",
        "Dx",
        1,
        diff="a",
        published={"HF-CT": 45, "HF-FCT": 5.3},
    ),
    "hermite-14": Example(
        "(n^2+x+1)/(n^2+1)*((x+1)^2/((x-4)*(x-3)^2*(x^2-5)^3))^n*sqrt(x^2-5)*exp((x^3+1)/(x*(x-3)*(x-4)^2))",
        "Dx",
        9,
        shift="n",
        published={"redct": 1.5, "HF-CT": 232, "MixedCT": 1.4},
    ),
    "hermite-15": Example(
        "gegenbauer(m,mu,x)*gegenbauer(n,nu,x)*(1-x^2)^(nu-1/2)",
        "Dx",
        2,
        shift="n, m, mu, nu",
        published={"redct": 1.5, "HF-CT": 516, "HF-FCT": 2.3},
    ),
    "hermite-16": Example(
        "x^l*gegenbauer(m,mu,x)*gegenbauer(n,nu,x)*(1-x^2)^(nu-1/2)",
        "Dx",
        6,
        shift="l, m, n, mu, nu",
        published={"redct": 165, "HF-FCT": 5.4},
    ),
    "hermite-17": Example(
        "(x+a)^(gam+lam-1)*(a-x)^(bet-1)*gegenbauer(m,gam,x/a)*gegenbauer(n,lam,x/a)",
        "Dx",
        3,
        shift="n, m, bet, gam, lam",
        diff="a",
        published={"redct": 53, "HF-FCT": 2.2},
    ),
    "fuchsian-1": Example("1/sqrt(x*(x-1)*(x-t))", "Dx", 2, diff="t"),
    "fuchsian-27": Example("log(1/x^2-t^2)*sqrt((1+t*x)/(1-t*x))/x^2", "Dx", 2, diff="t"),
    "thesis-2.3": Example(
        "(-1)^n*(lam^2-1)^n*(z/2)^n/factorial(n)*bessel_J(nu+n,z)", "Sn", 2, shift="nu", diff="z, lam"
    ),
    "thesis-2.27-apery": Example("binomial(n,k)^2*binomial(n+k,k)^2", "Sk", 2, shift="n"),
    "thesis-2.30": Example(
        (
            "(-j+l+x+1)*Sl+(-j+l-m)",
            "((-1)*(-j+n+x-1)*(-j+m)*n*(2*n+x)*(j-l+m+1)*(2*j-1))*Sj+((-j+n+1)*(-j+l+x)*(2*n+x-1)*(2*n+x)*(m+n)*"
            "j)*Sn+((-j+l+x)*n*(j+n+x-1)*(j*m^2-4*j^2*n+4*j*n^2-2*j^2*x+4*j*n*x+j*x^2-j*m+2*m*n+m*x))",
            "((-j+n+x-2)*(-j+m-1)*(j-l+m+1)*(j-l+m+2)*j*(j+n+1))*Sj^2+((-1)*(-j+l+x-1)*(j-l+m+1)*(-2*j^4+j^2*m^2+"
            "2*j^2*n^2+2*j^2*n*x+j^2*x^2-4*j^3+j*m^2-2*j^2*n+2*j*n^2+m*n^2-2*j^2*x+2*j*n*x+m*n*x+j*x^2-2*j^2-2*j*"
            "n-m*n-2*j*x))*Sj+((-1)*(-j+n)*(-j+l+x-1)*(-j+l+x)*(j+1)*(j+n+x-1)*(j+m))",
        ),
        "Sj",
        1,
        shift="n, l",
        published={"redctsum": 0.8, "HF-CT": 101, "HF-FCT": 49},
    ),
    "thesis-2.31": Example(
        "gegenbauer(n,k,x)*gegenbauer(n,k,y)*u^n/factorial(n)",
        "Sn",
        8,
        shift="k",
        diff="x, y, u",
        published={"redctsum": 1.4, "HF-CT": 52, "HF-FCT": 4},
    ),
    "thesis-2.32": Example(
        "bessel_J(n,x)*gegenbauer(n,k,y)*u^n/factorial(n)",
        "Sn",
        6,
        shift="k",
        diff="x, y, u",
        published={"redctsum": 5.7, "HF-CT": 62, "HF-FCT": 1.7},
    ),
    "thesis-2.33": Example(
        "(-1)^k*(4*k+1)*bessel_J(2*k+1/2,w)*legendre_P(2*k,z)",
        "Sk",
        2,
        diff="w, z",
        published={"redctsum": 10.3, "HF-CT": 4.9, "HF-FCT": 1.4},
    ),
    "thesis-2.34": Example(
        "(4*n+1)*factorial(2*n)/(factorial(n)^2*2^(2*n)*sqrt(x))*bessel_J(2*n+1/2,x)*legendre_P(2*n,u)",
        "Sn",
        2,
        diff="x, u",
        published={"redctsum": 13.5, "HF-CT": 4.9, "HF-FCT": 1.4},
    ),
    "thesis-2.35": Example(
        "gamma(b+3/2+k)*gamma(3/2)*gamma(b+1)/(gamma(b+3/2)*gamma(3/2+k)*gamma(b+1+k))*jacobi_P(k,1/2,b,x)*"
        "jacobi_P(k,1/2,b,y)",
        "Sk",
        7,
        shift="b",
        diff="x, y",
        published={"redctsum": 205, "HF-CT": 1200, "HF-FCT": 13},
    ),
    "thesis-2.36": Example(
        "gamma(a+b+1+k)*gamma(a+1)*gamma(b+1)/(gamma(a+b+1)*gamma(a+1+k)*gamma(b+1+k))*jacobi_P(k,a,b,x)*"
        "jacobi_P(k,a,b,y)",
        "Sk",
        7,
        shift="a, b",
        diff="x, y",
        published={"redctsum": 3338, "HF-FCT": 108},
    ),
    "thesis-2.37": Example(
        "factorial(k)*t^k*gamma(b+3/2+k)*gamma(3/2)*gamma(b+1)/(gamma(b+3/2)*gamma(3/2+k)*gamma(b+1+k))*"
        "jacobi_P(k,1/2,b,x)*jacobi_P(k,1/2,b,y)",
        "Sk",
        4,
        shift="b",
        diff="t, x, y",
        published={"redctsum": 123, "HF-CT": 976, "HF-FCT": 9},
    ),
    "thesis-2.38": Example(
        "factorial(k)*t^k*gamma(a+b+1+k)*gamma(a+1)*gamma(b+1)/(gamma(a+b+1)*gamma(a+1+k)*gamma(b+1+k))*"
        "jacobi_P(k,a,b,x)*jacobi_P(k,a,b,y)",
        "Sk",
        4,
        shift="a, b",
        diff="t, x, y",
        published={"redctsum": 278, "HF-FCT": 19},
    ),
    "thesis-2.39": Example(
        "legendre_P(n,x)*legendre_P(n,y)*legendre_P(n,1/2)",
        "Sn",
        5,
        diff="x, y",
        published={"redctsum": 580, "HF-CT": 1703, "HF-FCT": 4.7},
    ),
    "thesis-2.40": Example(
        "legendre_P(n,x)*legendre_P(n,y)*legendre_P(n,z)", "Sn", 5, diff="x, y, z", published={"HF-FCT": 3.2}
    ),
    "thesis-2.41": Example(
        "(4*x+2)/((45*x+5*y+10*z+47)*(45*x+5*y+10*z+2)*(63*x-5*y+2*z+58)*(63*x-5*y+2*z-5))",
        "Sy",
        5,
        shift="x, z",
        published={"redctsum": 0.4},
    ),
    "easy-legendre-gf": Example("legendre_P(n,x)*z^n", "Sn", 1, diff="x, z"),
    "easy-delannoy-1": Example("binomial(n,k)*binomial(m+n-k,n)", "Sk", 2, shift="m, n"),
    "easy-delannoy-2": Example("2^k*binomial(m,k)*binomial(n,k)", "Sk", 2, shift="m, n"),
    "easy-mehler": Example("hermite(n,x)*hermite(n,y)*u^n/factorial(n)", "Sn", 1, diff="x, y, u"),
    "easy-bessel-squares": Example("bessel_J(n,x)^2", "Sn", 1, diff="x"),
    "easy-bessel-half": Example("bessel_J(2*n+1/2,x)", "Sn", 1, diff="x"),
    "easy-bessel-gf": Example("bessel_J(n,z)*u^n", "Sn", 1, diff="z, u"),
    "easy-gegenbauer-1": Example(
        "(1/2-x/2)^q/factorial(q)*gamma(-2*n+q)/gamma(-2*n)*gamma(2*n+2*a+1+q)/gamma(2*n+2*a+1)*gamma(a+1)/"
        "gamma(a+1+q)",
        "Sq",
        2,
        shift="n, a",
        diff="x",
    ),
    "easy-gegenbauer-2": Example(
        "(1-x^2)^s/factorial(s)*gamma(-n+s)/gamma(-n)*gamma(n+a+1/2+s)/gamma(n+a+1/2)*gamma(a+1)/gamma(a+1+s)",
        "Ss",
        2,
        shift="n, a",
        diff="x",
    ),
    "easy-gauss": Example(
        "(x)^s/factorial(s)*gamma(a+s)/gamma(a)*gamma(b+s)/gamma(b)*gamma(c)/gamma(c+s)",
        "Ss",
        2,
        shift="a, b, c",
        diff="x",
    ),
    "easy-pfaff": Example(
        "(1-x)^(-a)*(x/(x-1))^n/factorial(n)*gamma(a+n)/gamma(a)*gamma(c-b+n)/gamma(c-b)*gamma(c)/gamma(c+n)",
        "Sn",
        2,
        shift="a, b, c",
        diff="x",
    ),
    "easy-quadratic-1": Example(
        "(z)^n/factorial(n)*gamma(2*a+n)/gamma(2*a)*gamma(b+n)/gamma(b)*gamma(2*b)/gamma(2*b+n)",
        "Sn",
        2,
        shift="a, b",
        diff="z",
    ),
    "easy-quadratic-2": Example(
        "(1-z/2)^(-2*a)*(z^2/(2-z)^2)^n/factorial(n)*gamma(a+n)/gamma(a)*gamma(a+1/2+n)/gamma(a+1/2)*gamma(b+"
        "1/2)/gamma(b+1/2+n)",
        "Sn",
        2,
        shift="a, b",
        diff="z",
    ),
    "easy-cubic-1": Example(
        "(z)^n/factorial(n)*gamma(3*a+n)/gamma(3*a)*gamma(3*a+1/2+n)/gamma(3*a+1/2)*gamma(4*a+2/3)/gamma(4*a+2/3+n)",
        "Sn",
        2,
        shift="a",
        diff="z",
    ),
    "easy-cubic-2": Example(
        "64^a*(27*z^2*(z-1)/(9*z-8)^2)^n/factorial(n)*gamma(a+n)/gamma(a)*gamma(a+1/2+n)/gamma(a+1/2)*gamma(2*"
        "a+5/6)/gamma(2*a+5/6+n)",
        "Sn",
        2,
        shift="a",
        diff="z",
    ),
    "easy-algebraic-2f1": Example(
        "(z)^n/factorial(n)*gamma(a+n)/gamma(a)*gamma(a+1/2+n)/gamma(a+1/2)*gamma(2*a+1)/gamma(2*a+1+n)",
        "Sn",
        2,
        shift="a",
        diff="z",
    ),
    "easy-bessel-product": Example(
        "(-z^2)^s/factorial(s)*gamma(mu+nu+1/2+s)/gamma(mu+nu+1/2)*gamma(mu+nu+1+s)/gamma(mu+nu+1)*gamma(2*mu+"
        "1)/gamma(2*mu+1+s)*gamma(2*nu+1)/gamma(2*nu+1+s)*gamma(2*mu+2*nu+1)/gamma(2*mu+2*nu+1+s)",
        "Ss",
        4,
        shift="mu, nu",
        diff="z",
    ),
    "easy-clausen": Example(
        "(z)^n/factorial(n)*gamma(2*a+n)/gamma(2*a)*gamma(2*b+n)/gamma(2*b)*gamma(a+b+n)/gamma(a+b)*gamma(a+b+"
        "1/2)/gamma(a+b+1/2+n)*gamma(2*a+2*b)/gamma(2*a+2*b+n)",
        "Sn",
        3,
        shift="a, b",
        diff="z",
    ),
    "easy-krawtchouk": Example(
        "(-1)^(n-v)*binomial(m-x,n-v)*binomial(x,v)*p^(n-v)*(1-p)^v", "Sv", 2, shift="n, m, x", diff="p"
    ),
    "easy-spherical-bessel-gf": Example("t^n*bessel_J(n-1/2,x)/(factorial(n)*sqrt(x))", "Sn", 2, diff="t, x"),
    "mixed-jacobi": Example("((z^2-1)/(2*(z-x)))^n*(1-z)^a*(1+z)^b/(z-x)", "Dz", 2, shift="n"),
    "inversion-quartic": Example("(y*(1+a1*y+a2*y^2+a3*y^3))^(-n)/n", "Dy", 3, shift="n"),
    "classic-binomial": Example("binomial(n,k)", "Sk", 1, shift="n"),
    "classic-central": Example("binomial(n,k)^2", "Sk", 1, shift="n"),
    "classic-franel": Example("binomial(n,k)^3", "Sk", 2, shift="n"),
    "classic-franel-4": Example("binomial(n,k)^4", "Sk", 2, shift="n"),
    "classic-apery-zeta2": Example("binomial(n,k)^2*binomial(n+k,k)", "Sk", 2, shift="n"),
    "classic-dixon": Example("(-1)^k*binomial(2*n,k)^3", "Sk", 1, shift="n"),
    "classic-vandermonde": Example("binomial(a,k)*binomial(b,n-k)", "Sk", 1, shift="n, a, b"),
    "classic-fibonacci": Example("binomial(n-k,k)", "Sk", 2, shift="n"),
    "classic-involutions": Example("factorial(n)/(factorial(k)*2^k*factorial(n-2*k))", "Sk", 2, shift="n"),
    "classic-laguerre-sum": Example("binomial(n,k)*(-x)^k/factorial(k)", "Sk", 2, shift="n", diff="x"),
    "classic-harmonic-binomial": Example("binomial(n,k)*harmonic_number(k)", "Sk", 2, shift="n"),
    "classic-neumann-addition": Example("bessel_J(k,x)*bessel_J(n-k,y)", "Sk", 2, shift="n", diff="x, y"),
    "classic-gamma": Example("x^(s-1)*exp(-x)", "Dx", 1, shift="s"),
    "classic-beta": Example("x^(a-1)*(1-x)^(b-1)", "Dx", 1, shift="a, b"),
    "classic-gauss-cosine": Example("exp(-x^2)*cos(2*t*x)", "Dx", 1, diff="t"),
    "classic-euler-2f1": Example("x^(b-1)*(1-x)^(c-b-1)*(1-z*x)^(-a)", "Dx", 2, diff="z"),
    "classic-schlaefli-bessel": Example("exp(z*(x-1/x)/2)/x^(n+1)", "Dx", 2, shift="n", diff="z"),
    "classic-airy": Example("exp(x^3/3-t*x)", "Dx", 2, diff="t"),
    "classic-laplace-bessel": Example("exp(-s*x)*bessel_J(0,x)", "Dx", 1, diff="s"),
    "classic-hermite-norm": Example("hermite(n,x)^2*exp(-x^2)", "Dx", 1, shift="n"),
    "classic-diagonal": Example("1/(x-x^2-t)", "Dx", 1, diff="t"),
    "classic-bessel-moment": Example("x^n*bessel_K(0,x)^4", "Dx", 4, shift="n"),
    "thesis-2.42-S6": factorial_family(6, {"redctsum": 0.4, "HF-CT": 11, "HF-FCT": 64}),
    "thesis-2.42-S7": factorial_family(7, {"redctsum": 0.6, "HF-CT": 32, "HF-FCT": 331}),
    "thesis-2.42-S8": factorial_family(8, {"redctsum": 1.0, "HF-CT": 106, "HF-FCT": 1044}),
    "thesis-2.42-S9": factorial_family(9, {"redctsum": 2.5, "HF-CT": 325, "HF-FCT": 3341}),
    "thesis-2.42-S10": factorial_family(10, {"redctsum": 5.7, "HF-CT": 1035}),
    "mixed-f2": inversion_family(2),
    "mixed-f3": inversion_family(3),
    "mixed-f5": inversion_family(5, {"MixedCT": 2.49}),
    "mixed-f8": inversion_family(8, {"MixedCT": 33.89}),
    "mixed-f12": inversion_family(12, {"MixedCT": 1451.54}),
}
