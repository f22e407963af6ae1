"""The population methods by name: a rule, then `-m` to merge, `-r` to reallocate, or `-mr` for both."""

from cpaos.search.population import Evolution, UpdateRule
from cpaos.search.rules.isca import isca

RULES: dict[str, UpdateRule] = {"isca": isca}
_SUFFIXES = ("", "-m", "-r", "-mr")


def population_methods() -> dict[str, Evolution]:
    """Every method's rule and decoder, with the paper's sizes."""
    return {
        name + suffix: Evolution(rule, merges="m" in suffix, reallocates="r" in suffix)
        for name, rule in RULES.items()
        for suffix in _SUFFIXES
    }
