"""The population methods by name: a rule, then `-m` to merge, `-r` to reallocate, or `-mr` for both."""

from cpaos.search.population import Evolution, UpdateRule
from cpaos.search.rules.ao import ao
from cpaos.search.rules.bee import bee
from cpaos.search.rules.ga import ga
from cpaos.search.rules.isca import isca
from cpaos.search.rules.sca import sca
from cpaos.search.rules.tsa import tsa

RULES: dict[str, UpdateRule] = {"isca": isca, "sca": sca, "ao": ao, "tsa": tsa}
STAND_INS: dict[str, UpdateRule] = {"ga": ga, "bee": bee}
"""These always merge, so their only suffix is `-mr`."""
_SUFFIXES = ("", "-m", "-r", "-mr")


def population_methods() -> dict[str, Evolution]:
    """Every method's rule and decoder, with the paper's sizes."""
    methods = {
        name + suffix: Evolution(rule, merges="m" in suffix, reallocates="r" in suffix)
        for name, rule in RULES.items()
        for suffix in _SUFFIXES
    }
    for name, rule in STAND_INS.items():
        methods |= {name: Evolution(rule, reallocates=False), f"{name}-mr": Evolution(rule)}
    return methods
