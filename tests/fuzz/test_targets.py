"""The fuzzer's checks on its seeds and on seeded mutations, so that they run without atheris too."""

import random

import pytest

from tests.fuzz.run import TARGETS


@pytest.mark.parametrize("name", TARGETS)
def test_seeds_and_their_mutations_pass_the_checks(name):
    chance = random.Random(0)
    seeds = list(TARGETS[name].seeds())
    assert seeds
    for seed in seeds:
        TARGETS[name].check(seed)
        for _ in range(15):
            at = chance.randrange(len(seed) + 1)
            TARGETS[name].check(seed[:at] + chance.randbytes(1) + seed[at + chance.randrange(3) :])
