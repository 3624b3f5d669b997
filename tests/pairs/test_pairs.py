"""Each pair of features works, is refused by name, or warns that a key is unused."""

import re

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.measures.record import scalars
from tests.helpers import evaluate, run, unconfirmed
from tests.pairs.features import (
    BASE,
    FEATURES,
    OF_THE_CHANNEL,
    PAIRS,
    REFUSED,
    SKIPPED,
    UNUSED,
    keys_of,
)

# What only a design knows. An evaluation finds a bound of its own, which is checked apart.
OF_THE_SEARCH = re.compile(
    "seconds|stop_reason|airy_|cone_|bessel_|tuned|design_|quantisation|bound_db|gap_db"
)
# Every pair is run and verified. These also go through a file and `evaluate`, which a feature of
# the channel need do only beside a few others.
PARTNERS = {"several users", "band"}
STORED = {pair for pair in PAIRS if PARTNERS & set(pair) or not OF_THE_CHANNEL & set(pair)}


@pytest.mark.parametrize("pair", PAIRS, ids=" + ".join)
def test_a_pair_does_what_the_table_says(pair):
    if pair in REFUSED:
        with pytest.raises(bendbeam.InputError, match=f"{REFUSED[pair]}: "):
            run(bendbeam.load_scenario(BASE, keys_of(pair)))
        return
    result = run(scenario := bendbeam.load_scenario(BASE, keys_of(pair)))
    assert list(result.skipped) == SKIPPED.get(pair, [])
    assert [*result.schemes, *result.skipped] == scenario.scheme
    unused = [warning for warning in result.warnings if "has no effect" in warning]
    assert len(unused) == (pair in UNUSED), unused
    if unused:
        assert re.search("{}: has no effect.* {}".format(*UNUSED[pair]), unused[0])
    if scenario.keep_out and not {"phase bits", "plate", "states"} & set(pair):
        assert result.schemes["abf"].keep_out_margin_db >= 0

    if pair in STORED:
        bendbeam.save(result, "pair.h5")
        stored = bendbeam.load_result("pair.h5")
        assert_same_figures(result, evaluate(scenario, stored))
        result = stored
    assert not unconfirmed(result)


def assert_same_figures(result, again):
    for name, beam in result.schemes.items():
        figures, found = scalars(beam), scalars(again.schemes[name])
        for key in (key for key in figures if not OF_THE_SEARCH.search(key)):
            close = {"abs": 1e-3} if "_db" in key else {}
            if key == "longest_delay":  # approx would allow 1e-12, and that is a whole picosecond
                close = {"abs": 1e-18}
            assert found[key] == pytest.approx(figures[key], **close)
        if beam.gap_db is not None:
            assert again.schemes[name].gap_db >= -1e-9
            assert np.isfinite(again.schemes[name].gap_db)


def test_the_table_covers_every_section_and_names_only_pairs():
    used = {key.split(".")[0] for keys in FEATURES.values() for key in keys} | BASE.keys()
    assert used >= bendbeam.Scenario.model_fields.keys() - {"name", "airy", "diffraction"}
    assert REFUSED.keys() | UNUSED.keys() <= set(PAIRS)
