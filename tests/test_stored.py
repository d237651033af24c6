"""
Saved objects open whole in every later release.

``stored/objects_N.sobj`` holds ``objects()`` as the release with format N saved them. Those files never change.
"""

import pickle
import pickletools
import subprocess
import sys
from pathlib import Path

import pytest
from sage.all import GF, QQ, QuadraticField, load, save
from sage.misc import sage_unittest

import sage_reductions as sr
from sage_reductions._storage import _READERS

STORED = Path(__file__).parent / "stored"


def objects():
    algebra = sr.OperatorAlgebra(QQ["n,x"], "Sn", "Dx")
    function = sr.dfinite("x^2*bessel_J(n, x)", shift="n", diff="x")
    telescopers = sr.telescopers("binomial(n, k)^2", sum_over="k", shift="n")
    weyl = sr.WeylAlgebra(QQ["x,t"])
    holonomic = sr.HolonomicModule(weyl.ideal("Dx - x^2 + t", "Dt + x"), parameters="t")
    total = sr.definite_sum("binomial(n, k)*fibonacci(k)", "k", 0, "n")
    return {
        "algebra": algebra,
        "operator": algebra("(n + 1)/x*Sn^2 - x*Dx + 1/3"),
        "operator over a number field": sr.OperatorAlgebra(QuadraticField(2)["x"], "Dx")("x*Dx - 1"),
        "ideal": function.annihilator(),
        "canonical form": sr.OperatorAlgebra(QQ["x"], "Dx")("x*Dx^2 + 1").reduction(),
        "module": function.parent(),
        "function": function,
        "function with a constant": sr.dfinite("2^x*fibonacci(n)", shift="n", diff="x"),
        "symbolic function": sr.dfinite("fibonacci(n)", shift="n").expression().operator(),
        "reduction": function.parent().reduction("x"),
        "telescopers": telescopers,
        "certificate": telescopers.certificates()[0],
        "periods": sr.telescopers("1/(x*y*(1 - x - y) - t)", integrate_over="x, y", diff="t"),
        "double sum": sr.telescopers("binomial(n, k)*binomial(k, j)^2", sum_over="j, k", shift="n"),
        "holonomic route": sr.telescopers(
            "exp(t*x*y - x^2 - y^2)", integrate_over="x, y", diff="t", algorithm="holonomic"
        ),
        "Weyl algebra": weyl,
        "Weyl operator": sr.WeylAlgebra(GF(101)["x"])("x*Dx^2 + 3"),
        "closure": sr.WeylAlgebra(QQ["x"]).ideal("x*Dx - 2").weyl_closure(),
        "submodule": weyl.submodule([["Dx", "-1"], ["t", "Dt"]]),
        "holonomic module": holonomic,
        "holonomic element": holonomic.gen(),
        "holonomic integral": holonomic.integrate(),
        "sum": total,
        "integral": sr.definite_integral("x^n*exp(x)", "x", 0, 1, shift="n"),
        "equation": total.equations()[0],
        "proof": sr.prove_identity(total, "fibonacci(2*n)"),
        "counterexample": sr.prove_identity(total, "n^2"),
    }


@pytest.fixture(scope="module")
def fresh():
    return objects()


def check_whole(loaded, fresh):
    for name, old in loaded.items():
        assert type(old) is type(fresh[name]), name
        assert repr(old) == repr(fresh[name]), name
        if hasattr(old, "verify"):
            assert old == fresh[name] and old.is_minimal() == fresh[name].is_minimal() and old.verify(), name
    assert loaded["operator"] == fresh["operator"] and loaded["closure"] == fresh["closure"]
    assert loaded["function"].annihilator() == loaded["ideal"]
    assert loaded["reduction"](loaded["function"].derivative("x")) == 0
    assert loaded["certificate"].ratio() == fresh["certificate"].ratio()
    assert loaded["closure"].is_weyl_closed()
    assert loaded["holonomic module"].integrate() == fresh["holonomic integral"]
    assert loaded["sum"].terms(5) == [0, 1, 3, 8, 21]
    assert loaded["integral"].terms(3) == fresh["integral"].terms(3)
    assert loaded["proof"].check() and not loaded["counterexample"]


@pytest.mark.parametrize("version", [1])
def test_stored_files_open_whole(version, fresh):
    check_whole(load(str(STORED / f"objects_{version}.sobj")), fresh)


def test_objects_saved_by_another_process_open_whole(tmp_path, fresh):
    path = str(tmp_path / "objects.sobj")
    script = f"from tests.test_stored import *; save(objects(), {path!r})"
    subprocess.run([sys.executable, "-c", script], check=True, cwd=STORED.parents[1])
    check_whole(load(path), fresh)


def test_every_kind_is_covered_and_no_private_name_is_stored(fresh):
    texts = {text for _, text, _ in pickletools.genops(pickle.dumps(fresh)) if isinstance(text, str)}
    assert {kind for kind, _ in _READERS} <= texts
    assert not [text for text in texts if text.startswith("sage_reductions.")]


def test_everything_passes_sage_test_suite(fresh, tmp_path):
    for item in fresh.values():
        sage_unittest.TestSuite(item).run(raise_on_failure=True, verbose=False)
    save(fresh, str(tmp_path / "objects.sobj"))
    check_whole(load(str(tmp_path / "objects.sobj")), fresh)
