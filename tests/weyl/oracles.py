"""What the Weyl algebra is checked against: a plain Buchberger algorithm with its own product, and Singular."""

import math
import subprocess
from itertools import product

from sage.features.singular import Singular


def times(left, right):
    """Multiply dictionaries whose keys are n exponents of variables, n of derivations, and on the right a position."""
    result = {}
    for e, c in left.items():
        n = len(e) // 2
        for f, a in right.items():
            for k in product(*(range(min(e[n + i], f[i]) + 1) for i in range(n))):
                weight = math.prod(math.comb(e[n + i], k[i]) * math.perm(f[i], k[i]) for i in range(n))
                monomial = tuple(e[i] + f[i] - k[i % n] for i in range(2 * n)) + f[2 * n :]
                result[monomial] = result.get(monomial, 0) + weight * c * a
    return {e: c for e, c in result.items() if c}


def divides(small, large):
    return small[-1] == large[-1] and all(a <= b for a, b in zip(small, large))


def cancel(terms, monomial, divisor, key):
    lead = max(divisor, key=key)
    multiplier = {tuple(a - b for a, b in zip(monomial[:-1], lead)): terms[monomial] / divisor[lead]}
    multiple = times(multiplier, divisor)
    return {e: c for e in terms.keys() | multiple.keys() if (c := terms.get(e, 0) - multiple.get(e, 0))}


def remainder(terms, divisors, key):
    leads = [max(g, key=key) for g in divisors]
    while options := [(e, g) for e in terms for g, lead in zip(divisors, leads) if divides(lead, e)]:
        monomial, divisor = max(options, key=lambda option: key(option[0]))
        terms = cancel(terms, monomial, divisor, key)
    return terms


def buchberger(generators, key):
    """Return the reduced basis, using no criterion at all."""
    basis, queue = [], [g for g in generators if g]
    while queue:
        queue.sort(key=lambda g: key(max(g, key=key)), reverse=True)
        if not (new := remainder(queue.pop(), basis, key)):
            continue
        lead = max(new, key=key)
        for old in basis:
            if (other := max(old, key=key))[-1] == lead[-1]:
                lcm = tuple(map(max, lead, other))
                multiple = times({tuple(a - b for a, b in zip(lcm[:-1], lead)): 1}, new)
                queue += filter(None, [cancel(multiple, lcm, old, key)])
        basis.append(new)
    reduced = []
    for g in sorted(basis, key=lambda g: key(max(g, key=key))):
        if not any(divides(max(h, key=key), max(g, key=key)) for h in reduced):
            g = remainder(g, reduced, key)
            reduced.append({e: c / g[max(g, key=key)] for e, c in g.items()})
    return reduced


def singular(algebra, statements, order="dp", libraries=("nctools.lib",)):
    """Run statements in the Weyl algebra, and return the lines that each one prints."""
    loading = "".join(f'LIB "{name}";' for name in libraries)
    script = f"""{loading} short = 0; option(redSB); option(redTail);
        ring commutative = {algebra.characteristic()}, ({",".join(algebra.variable_names())}), {order};
        def algebra = Weyl(); setring algebra; short = 0;
        proc lines(ideal given) {{ for (int i = 1; i <= ncols(given); i++) {{ string(given[i]); }} }}
    """ + "".join(f'{statement}; "next";\n' for statement in statements)
    command = [Singular().absolute_filename(), "-q", "--no-warn"]
    output = subprocess.run(command, input=script, capture_output=True, text=True, timeout=300, check=True).stdout
    assert "?" not in output, output
    return [[line for line in part.splitlines() if line and line[:2] != "//"] for part in output.split("next")[:-1]]


def random_operator(algebra, random, degree, terms):
    result = algebra.zero()
    for _ in range(terms):
        chosen = sorted(random.choices(range(algebra.ngens()), k=random.randint(0, degree)))
        result += random.choice([-3, -2, -1, 1, 2, 5]) * math.prod(algebra.gen(i) for i in chosen)
    return result
