import io

import numpy as np
import pytest

from reachplan.model.facts import AS_WRITTEN, Fact, some_of, together, wording
from reachplan.store.packing import Packer, Unpacker

FAR = wording("test_far", "{count:,} site is far: {names:; }.", "{count:,} are far: {names:; }.")


def test_a_fact_is_worded_by_its_count_and_leaves_a_users_braces_alone():
    assert str(FAR(count=1, names=["{a}"])) == "1 site is far: {a}."
    assert str(FAR(count=np.int64(1200), names=("A", AS_WRITTEN(text="B")))) == (
        "1,200 are far: A; B."
    )


def test_a_fact_is_stored_as_its_kind_and_values():
    fact = FAR(count=2, names=["A", AS_WRITTEN(text="B")])
    stored = Packer().pack(fact)
    assert "are far" not in str(stored)
    assert Unpacker(io.BytesIO().read, 0, [Fact]).unpack(stored) == fact


def test_a_kind_from_another_release_still_shows_its_values():
    assert str(Fact("not_known_here", {"people": 7})) == "Not known here (people: 7)."


def test_a_missing_value_and_a_second_declaration_are_faults():
    with pytest.raises(TypeError, match="names"):
        FAR(count=1)
    with pytest.raises(ValueError, match="twice"):
        wording("test_far", "Other words.")


def test_sentences_and_long_lists_stay_facts():
    first = FAR(count=3, names=some_of("ABC", 3))
    both = together(first, None, AS_WRITTEN(text="Move them."))
    assert str(both) == "3 are far: A; B; C. Move them."
    assert both.values["parts"][0] == first
    assert str(some_of("ABCDE", 2)) == "A, B and 3 more"
