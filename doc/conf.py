"""Configuration of the manual."""

import tomllib
from pathlib import Path

from pygments.lexer import RegexLexer, bygroups, using
from pygments.lexers.python import PythonLexer
from pygments.token import Generic
from sphinx.highlighting import lexers

project = "sage_reductions"
copyright = "the sage_reductions maintainers"
release = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]["version"]

extensions = ["sphinx.ext.autodoc", "sphinx.ext.mathjax"]
exclude_patterns = ["_build"]
default_role = "math"

html_theme = "furo"
html_title = project
html_show_sourcelink = False

# Classes are documented under their own names, since the modules that define them are private.
add_module_names = False
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True}
toc_object_entries_show_parents = "hide"


class SageSessionLexer(RegexLexer):
    """Input after a prompt is Python; everything else is output."""

    tokens = {
        "root": [
            (r"(sage: |\.\.\.\.: )(.*\n)", bygroups(Generic.Prompt, using(PythonLexer))),
            (r".*\n", Generic.Output),
        ]
    }


lexers["sage"] = SageSessionLexer()
highlight_language = "sage"
