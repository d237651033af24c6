"""What installing and importing the package does."""

import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]


def run(script):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)


def test_without_sage_the_error_says_what_to_install():
    result = run("import sys; sys.modules['sage'] = None; import sage_reductions")
    assert "ImportError: sage_reductions needs SageMath" in result.stderr
    assert ".[passagemath]" in result.stderr


def test_sage_is_no_requirement():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    assert not [r for r in settings["project"]["dependencies"] + settings["build-system"]["requires"] if "sage" in r]


def test_optional_packages_are_not_imported():
    optional = {"ore_algebra", "distributed", "tqdm", "matplotlib"}
    result = run(
        "import sys, sage.all; before = set(sys.modules); import sage_reductions; "
        f"print(sorted((set(sys.modules) - before) & {optional}))"
    )
    assert result.stdout == "[]\n"
