"""Gröbner bases and Weyl closures, beside Singular and Macaulay2."""

import shutil
import subprocess
from collections.abc import Callable
from functools import partial

from harness import Absent, Case
from sage.all import GF, QQ

from sage_reductions.applications.examples._weyl import BASES, CLOSURES, PRIME, SYSTEMS

TITLE = "Gröbner bases and Weyl closures"
METHOD = (
    f"Bases are reduced, modulo {PRIME} or over the rationals (QQ), and every system is handed the generators. "
    "Closures are exact and over the rationals, unless marked as holonomic parts; each peer also computes the "
    "degrevlex basis of its result. Singular runs ``slimgb`` and ``WeylClosure``; Macaulay2 runs ``gb`` and "
    "``WeylClosure``. A peer is started, and reads its input, before the clock starts. The published times of the "
    "Julia package include its compilation, and its closures are holonomic parts."
)
THRESHOLDS = [0.5]


def ours(ideal: Callable, stop: str | None = None) -> Callable[[], object]:
    given = ideal()
    return lambda: f"{len((given.weyl_closure(stop) if stop else given).groebner_basis())} elements"


def session(command: list[str], prelude: str, task: str, say: str) -> Callable[[], object]:
    """Start a peer and let it read its input. ``say`` is its statement that prints a text."""
    process = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )

    def run(script: str) -> str:
        process.stdin.write(f"{script}\n{say.format('finished')}\n")
        process.stdin.flush()
        output = []
        for line in process.stdout:
            if "error" in line:
                raise RuntimeError(" ".join([*output[-1:], line.strip()]))
            if line.strip() == "finished":
                return next((text for text in output if text.endswith(" elements")), "")
            output.append(line.strip())
        raise RuntimeError("the peer stopped")

    run(prelude)
    return partial(run, task)


def singular(ideal: Callable, order: str = "degrevlex", closure: bool = False) -> Callable[[], object]:
    from sage.features.singular import Singular

    if not Singular().is_present():
        raise Absent
    given = ideal()
    algebra = given.ring()
    blocks = "dp" if order == "degrevlex" else "(dp({0}), dp({0}))".format(algebra.ngens() // 2)
    prelude = f"""LIB "dmodloc.lib"; option(redSB); option(redTail);
        ring commutative = {algebra.characteristic()}, ({", ".join(algebra.variable_names())}), {blocks};
        def algebra = Weyl(); setring algebra; ideal given = {given.export("singular")};"""
    task = f'string(size(slimgb({"WeylClosure(given)" if closure else "given"}))) + " elements";'
    return session([Singular().absolute_filename(), "-q", "-t"], prelude, task, '"{}";')


def macaulay2(ideal: Callable, order: str = "degrevlex", closure: bool = False) -> Callable[[], object]:
    if (program := shutil.which("M2")) is None:
        raise Absent
    given = ideal()
    algebra = given.ring()
    names, count = algebra.variable_names(), algebra.ngens() // 2
    field = f"(ZZ/{algebra.characteristic()})" if algebra.characteristic() else "QQ"
    pairs = ", ".join(f"{x} => {d}" for x, d in zip(names, names[count:]))
    blocks = "" if order == "degrevlex" else f", MonomialOrder => {{{count}, {count}}}"
    prelude = f"""needsPackage "Dmodules"; W = {field}[{", ".join(names)}, WeylAlgebra => {{{pairs}}}{blocks}];
        given = {given.export("macaulay2")};"""
    say = '<< endl << "{}" << endl << flush;'
    task = f'<< endl << numColumns gens gb {"WeylClosure " if closure else ""}given << " elements" << endl;'
    return session([program, "--silent", "--no-prompts", "--no-readline", "--no-debug", "-q"], prelude, task, say)


def peers(ideal: Callable, **keywords: object) -> dict:
    return {"Singular": partial(singular, ideal, **keywords), "Macaulay2": partial(macaulay2, ideal, **keywords)}


def published(seconds: tuple, count: int = len(SYSTEMS)) -> dict[str, float]:
    return {system: t for system, t in zip(SYSTEMS[:count], seconds) if t is not None}


def warm_up() -> None:
    """Pay for the first imports before the processes fork."""
    CLOSURES["thesis-4.42"].ideal().weyl_closure()


CASES = []
for field, suffix in ((GF(PRIME), ""), (QQ, "-QQ")):
    for name, example in BASES.items():
        ideal = partial(example.ideal, field)
        seconds = example.rational_seconds if field is QQ else example.modular_seconds
        others, long = peers(ideal, order=example.order), field is QQ and example.modular_seconds[0] > 100
        CASES.append(Case(name + suffix, partial(ours, ideal), others, published(seconds), long))
for name, function in CLOSURES.items():
    if function.size is not None:
        others = peers(function.ideal, closure=True)
        CASES.append(Case(name, partial(ours, function.ideal, "exact"), others, published(function.seconds)))
    part = partial(ours, function.ideal, "holonomic")
    CASES.append(Case(f"{name}-holonomic", part, {}, published(function.seconds, 1)))
