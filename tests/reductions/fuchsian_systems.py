"""Random systems whose integral basis is known, because they are built from it."""

from sage.all import QQ, QuadraticField, identity_matrix, matrix

from sage_reductions.operators._fields import rational_field
from sage_reductions.operators._system import Action, System

DX = Action("D", "x")
FIELDS = [rational_field(QQ, ["x"]), rational_field(QQ, ["t", "x"]), rational_field(QuadraticField(2, "s"), ["x"])]


def constant(field):
    """The parameter if there is one, else the generator of the constants."""
    return field.gen(0) if field.ngens() > 1 else field(field.base_ring().gen())


def places(field):
    x = field.gens()[-1]
    return [x, x - constant(field), x**2 + 1, x + 3]


def polynomial(random, field, degree):
    x = field.gens()[-1]
    return sum(random.randint(-2, 2) * x**j for j in range(degree + 1)) + random.randint(0, 1) * constant(field)


def element(random, system):
    """A vector with poles at singular and at ordinary places."""
    field = system.field
    return tuple(
        polynomial(random, field, random.randint(0, 4))
        / random.choice(places(field)) ** random.randint(0, 3)
        / random.choice(places(field)) ** random.randint(0, 1)
        for _ in range(system.dimension)
    )


def integral_connection(random, field, size):
    """A Fuchsian connection whose residues have eigenvalues in [0, 1), often repeated, which makes logarithms."""
    total = matrix(field, size, size)
    for place in random.sample(places(field)[:3], 2):
        exponents = [random.choice([0, 0, QQ((1, 2)), QQ((2, 3))]) for _ in range(size)]
        residue = matrix(QQ, size, size, lambda i, j: random.randint(-2, 2) * (i < j)) + matrix.diagonal(exponents)
        conjugation = matrix(QQ, size, size, lambda i, j: random.randint(-1, 1) * (i > j)) + 1
        total += (conjugation * residue * ~conjugation).change_ring(field) * (DX.apply(place) / place)
    return total


def disguised(random, field, size):
    """A system with integer exponents, multiple poles and apparent singularities, and an integral basis of it."""
    connection = integral_connection(random, field, size)
    gauge = identity_matrix(field, size)
    for _ in range(2):
        gauge.rescale_row(random.randrange(size), random.choice(places(field)) ** random.randint(-2, 2))
        if size > 1:
            gauge.add_multiple_of_row(*random.sample(range(size), 2), polynomial(random, field, 1))
    back = ~gauge
    moved = (gauge.apply_map(DX.apply) + gauge * connection) * back
    return System(field, size, {DX: moved.rows()}), back
