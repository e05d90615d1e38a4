import numpy as np
import pytest

from speller.decoding.prior import Prior
from speller.decoding.shipped import shipped_prior
from speller.methods.registry import find_method
from tests.speller.methods.people import TEXT, person


@pytest.fixture(scope="session")
def others():
    return [person(seed, np.random.default_rng(seed).choice(TEXT, 6)) for seed in (1, 2, 3)]


@pytest.fixture(scope="session")
def prior_for(others):
    """A decoder's prior: the shipped one for the default decoder, else one of simulated people."""
    priors = {None: None, "default": shipped_prior("default")}

    def find(name):
        method = find_method(name)
        if (kind := method.prior_kind) not in priors:
            priors[kind] = Prior(kind, tuple(map(method.summarise, others)))
        return priors[kind]

    return find
