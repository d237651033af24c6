"""The reduction of Fuchsian functions by integral bases."""
