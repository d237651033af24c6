import shutil
import subprocess

import pytest
from sage.all import QQ
from sage.features.singular import Singular

from sage_reductions import OperatorAlgebra
from tests.operators.strategies import A

LEFT = A("(x^2/3 - n)*Sn*Dx - 10^30/7*a*Dx^2 + 1/2")
RIGHT = A("-n*x*Sn^2 + (a - x)*Dx - n")


def run(command, script):
    return subprocess.run(command, input=script, capture_output=True, text=True, timeout=120, check=True).stdout


def test_singular_reads_operators_as_we_do():
    script = f"""{A.export("singular")}
        short = 0;
        ideal pair = {A.ideal(LEFT, RIGHT).export("singular")};
        print(string(pair[1]*pair[2]));
        quit;"""
    assert A(run([Singular().absolute_filename(), "-q"], script)) == LEFT * RIGHT


@pytest.mark.skipif(not shutil.which("M2"), reason="Macaulay2 is not installed")
def test_macaulay2_reads_operators_as_we_do():
    B = OperatorAlgebra(QQ["x,y,a"], "Dx", "Dy")
    P, Q = B("(x^2/3 - a)*Dx*Dy - 1/2*y"), B("-x*y*Dy^2 + x^3")
    script = f"W = {B.export('macaulay2')}; J = {B.ideal(P, Q).export('macaulay2')}; print toString(J_0*J_1)"
    assert B(run(["M2", "--script", "/dev/stdin"], script)) == P * Q


def test_maple_and_mathematica():
    P = A("1/(2*x)*Sn^2*Dx - (n + 1)*Dx - Sn + x/(n + 1)")
    assert P.export("Maple") == "1/(2*x)*Sn^2*Dx - Sn + (-n - 1)*Dx + x/(n + 1)"
    assert P.export("mathematica") == "(1/(2*x))**S[n]^2**Der[x] + (-1)**S[n] + (-n - 1)**Der[x] + x/(n + 1)"
    assert A.export("mathematica") == "OreAlgebra[S[n], Der[x]]"


def test_what_cannot_be_read_is_refused():
    P = OperatorAlgebra(QQ["I,x_1"], "Dx_1")("I*Dx_1")
    with pytest.raises(ValueError, match="cannot use I"):
        P.export("maple")
    assert P.export("mathematica", rename={"I": "j", "x_1": "x1"}) == "(j)**Der[x1]"
    with pytest.raises(ValueError, match="coincide"):
        P.export("maple", rename={"I": "x_1"})
    with pytest.raises(ValueError, match="polynomial coefficients"):
        A("Dx/x").export("singular")
    with pytest.raises(ValueError, match="no algebra of shifts"):
        A.export("macaulay2")
    with pytest.raises(ValueError, match="the systems are"):
        A.export("reduce")
