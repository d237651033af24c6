"""The reduction of terms that are hypergeometric in a parameter and hyperexponential in the variable."""
