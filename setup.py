"""Build the compiled kernels. Everything else is declared in pyproject.toml."""

import os

from Cython.Build import cythonize
from setuptools import setup

setup(
    ext_modules=cythonize("sage_reductions/**/*.pyx", language_level=3),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
