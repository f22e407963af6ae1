"""A stored run is reused exactly when nothing that determines it has changed."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from cpaos.planning.synthetic.paper import generate_small
from cpaos.search.methods import population_methods
from cpaos.studies import store
from cpaos.studies.jobs import Case, Job, Settings
from cpaos.studies.provenance import rule_digest

SCRIPTS = {
    "a constant": "def rule(p): return p.best + {}",
    "a global": "SCALE = {}\ndef rule(p): return [SCALE * x for x in p.positions]",
    "a helper": "def step(): return step and {}\ndef rule(p): return p.best + step()",
    "a default": "def rule(p, scale={}): return p.best * scale",
    "a closure": "rule = (lambda scale: lambda p: p.best * scale)({})",
    "a partial": "rule = partial(lambda p, scale: p.best * scale, scale={})",
    "a long array": "W = np.zeros(5000); W[2500] = {}\ndef rule(p): return W",
    "an attribute": "class R:\n def __call__(self, p): return self.scale\nrule = R(); rule.scale = {}",
    "a method": "class R:\n def go(self, p): return {}\nrule = R().go",
    "a constructor": "class R:\n def __call__(self, p): return S()\nclass S:\n def __init__(s): s.k = {}\nrule = R()",
}


@pytest.mark.parametrize("script", SCRIPTS.values(), ids=SCRIPTS)
def test_a_rule_is_known_by_its_code_and_values(script):
    def digest(value):
        names = {"__name__": "researcher", "np": np, "partial": partial}
        exec(script.format(value), names)
        return rule_digest(names["rule"])

    assert digest(1) == digest(1) != digest(2)


def test_every_setting_is_in_the_key(monkeypatch):
    case, how = Case.of(generate_small(12)), population_methods()["isca-mr"]
    usual = Settings("isca-mr", 1, how)
    changes = [{"size": 5}, {"iterations": 5}, {"patience": 5}, {"merges": False}, {"reallocates": False}]
    others = [replace(usual, evolution=replace(how, **change)) for change in changes]
    others += [replace(usual, **{name: 2}) for name in ("seed", "steps", "time_limit_s", "workers")]
    keys = {store.key_of(Job(case, settings)) for settings in (usual, usual, *others)}
    keys.add(store.key_of(Job(Case.of(generate_small(12, seed=2)), usual)))
    monkeypatch.setattr(store, "solver_digest", lambda: "other code")
    keys.add(store.key_of(Job(case, usual)))
    assert len(keys) == 1 + len(others) + 2
