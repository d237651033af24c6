"""An independent evaluation of symbolic expressions with mpmath, and the check of a module against it."""

import math
import operator

import mpmath
from sage.all import QQ, ComplexField
from sage.symbolic.operators import add_vararg, mul_vararg

from sage_reductions.symbolic._parse import to_expression

mp = mpmath.mp.clone()
mp.dps = 60


def _spherical(bessel):
    return lambda n, z: mp.sqrt(mp.pi / 2) * bessel(n + 0.5, z) / mp.sqrt(z)


def _harmonic(n, order):
    return mp.harmonic(n) if order == 1 else mp.zeta(order) - mp.zeta(order, n + 1)


FUNCTIONS = {
    "gamma": lambda a, z=None: mp.gamma(a) if z is None else mp.gammainc(a, z),
    "gamma_inc_lower": lambda a, z: mp.gammainc(a, 0, z),
    "harmonic_number": _harmonic,
    "psi": lambda *arguments: mp.psi(*(0, *arguments)[-2:]),
    "airy_ai": mp.airyai,
    "airy_bi": mp.airybi,
    "airy_ai_prime": lambda z: mp.airyai(z, 1),
    "airy_bi_prime": lambda z: mp.airybi(z, 1),
    "fresnel_sin": mp.fresnels,
    "fresnel_cos": mp.fresnelc,
    "Ei": mp.ei,
    "exp_integral_e": mp.expint,
    "exp_integral_e1": mp.e1,
    "sin_integral": mp.si,
    "cos_integral": mp.ci,
    "sinh_integral": mp.shi,
    "cosh_integral": mp.chi,
    "dilog": lambda z: mp.polylog(2, z),
    "elliptic_kc": mp.ellipk,
    "elliptic_ec": mp.ellipe,
    "bessel_J": mp.besselj,
    "bessel_Y": mp.bessely,
    "bessel_I": mp.besseli,
    "bessel_K": mp.besselk,
    "spherical_bessel_J": _spherical(mp.besselj),
    "spherical_bessel_Y": _spherical(mp.bessely),
    "spherical_hankel1": _spherical(mp.hankel1),
    "spherical_hankel2": _spherical(mp.hankel2),
    "struve_H": mp.struveh,
    "struve_L": mp.struvel,
    "laguerre": lambda n, x: mp.laguerre(n, 0, x),
    "gen_laguerre": mp.laguerre,
    "legendre_P": mp.legendre,
    "legendre_Q": lambda n, x: mp.legenq(n, 0, x),
    "gen_legendre_P": mp.legenp,
    "chebyshev_T": mp.chebyt,
    "chebyshev_U": mp.chebyu,
    "jacobi_P": lambda n, a, b, x: mp.binomial(n + a, n) * mp.hyp2f1(-n, n + a + b + 1, a + 1, (1 - x) / 2),
    "hypergeometric": mp.hyper,
    "hypergeometric_M": mp.hyp1f1,
    "hypergeometric_U": mp.hyperu,
}


def value(expression, point):
    """Evaluate an expression at a dictionary from names to mpmath numbers."""
    head = expression.operator()
    if head is None:
        if expression.is_symbol():
            return point[str(expression)]
        if expression.is_numeric() and expression.pyobject() in QQ:
            return mp.mpf(int(QQ(expression).numerator())) / int(QQ(expression).denominator())
        number = ComplexField(200)(expression)
        return mp.mpc(str(number.real()), str(number.imag())) if number.imag() else mp.mpf(str(number.real()))
    operands = [value(operand, point) for operand in expression.operands()]
    if head is tuple:
        return operands
    if head in (add_vararg, mul_vararg, operator.pow):
        return {add_vararg: sum, mul_vararg: math.prod, operator.pow: lambda pair: mp.power(*pair)}[head](operands)
    name = head.name()
    return (FUNCTIONS.get(name) or getattr(mp, name.replace("arc", "a")))(*operands)


def _require_close(left, terms, what):
    scale = abs(left) + sum(map(abs, terms))
    assert abs(left - sum(terms)) <= 1e-18 * scale + 1e-30, f"{what}: {left} is not {sum(terms)}"


def check(f, formula, **given):
    """Check that a function equals a formula, and that the matrices of its module hold for the basis expressions."""
    module = f.parent()
    formula = to_expression(formula)
    point = {name: mp.mpmathify(number) for name, number in given.items()}
    names = sorted({str(v) for v in formula.variables()} | set(module.base_ring().variable_names()))
    point = {name: mp.mpf(17 + 11 * i) / (97 + 6 * i) for i, name in enumerate(names)} | point
    basis = [g.expression() for g in module.basis()]
    values = [value(g, point) for g in basis]

    def terms(vector):
        return [value(module._symbolic_coefficient(c), point) * v for c, v in zip(vector, values) if c]

    _require_close(value(formula, point), terms(f.coordinates()), "the coordinates")
    step = mp.mpf(10) ** -14
    for action, rows in module._system.matrices.items():
        name = action.variable
        for g, row in zip(basis, rows):
            if action.is_shift:
                image = value(g, point | {name: point[name] + 1})
            else:
                above, below = (value(g, point | {name: point[name] + h}) for h in (step, -step))
                image = (above - below) / (2 * step)
            _require_close(image, terms(row), f"{action.name} of {g}")
