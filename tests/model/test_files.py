import errno
import json
import os
import random

import pytest

from reachplan.model.atomic import SaveError
from reachplan.model.errors import InputError
from reachplan.model.files import read_instance, read_result, result_to_json, write_instance

INSTANCE = """{"format": 1, "radius": 9, "budget": 10,
 "nodes": [{"id": "é", "demand": 0, "site_cost": 0}, {"id": 1, "demand": 5, "site_cost": null},
           {"id": "1", "demand": 2, "site_cost": 6}],
 "roads": [{"u": "é", "v": 1, "length": 4, "cost": 3}]}"""
RESULT = """{"format": 1, "method": "auto", "status": "optimal",
 "plans": [{"cost": 0, "covered": 0, "sites": [], "roads": []},
           {"cost": 3, "covered": 5, "sites": [], "roads": [0]},
           {"cost": 9, "covered": 7, "sites": ["1"], "roads": [0]}],
 "bounds": [[2, 0], [8, 5], [10, 7]]}"""


@pytest.fixture
def saved(tmp_path):
    def save(content, name="file.json"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_format_1_opens_whole(saved, encoding):
    path = saved(INSTANCE.encode(encoding))
    instance = read_instance(path)
    write_instance(path, instance)
    assert json.loads(path.read_bytes()) == json.loads(INSTANCE)
    result = read_result(saved(RESULT.encode(encoding)), instance)
    assert result_to_json(result).items() >= json.loads(RESULT).items()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"demand": 5', '"demand": -5', r'"demand" of nodes\[1\] must be a whole number'),
        ('"demand": 5', '"demand": true', "not true"),
        ('"length": 4', '"length": 4.5', r'"length" of roads\[0\].*not 4.5'),
        ('"length": 4', '"length": NaN', "not NaN"),
        ('"budget": 10', '"budget": 1' + "0" * 30, "from 0 to 1,000,000,000,000"),
        ('"v": 1', '"v": 2', "names the node 2, which does not exist"),
        ('"id": "1"', '"id": 1', "repeats the id 1"),
        ('"radius": 9,', "", '"radius" is missing'),
        ('"format": 1', '"format": 3', "has format 3"),
        ('"nodes": [', '"nodes": ' + "[" * 200_000, "nested too deeply"),
    ],
    ids=range(10),
)
def test_a_bad_instance_names_file_and_cause(saved, old, new, message):
    with pytest.raises(InputError, match=rf"file\.json: .*{message}"):
        read_instance(saved(INSTANCE.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"covered": 5', '"covered": 6', "another cost or coverage"),
        ("[8, 5]", "[8, 4]", "below one of the plans"),
    ],
)
def test_an_untrue_result_is_refused(saved, old, new, message):
    instance = read_instance(saved(INSTANCE))
    with pytest.raises(InputError, match=message):
        read_result(saved(RESULT.replace(old, new)), instance)


def test_damaged_files_give_a_result_or_a_named_error(saved):
    instance, outcomes = read_instance(saved(INSTANCE)), []
    junk = [
        b"",
        b"null",
        b"[]",
        b"{}",
        b'"x"',
        b"-1",
        b"1e99",
        b"\xff",
        b"9" * 5000,
        b"0",
        b"7",
        b"[[1]]",
    ]
    for seed in range(1500):
        rng = random.Random(seed)
        words = (
            (RESULT if seed % 2 else INSTANCE)
            .replace(",", " ,")
            .replace("}", " }")
            .encode()
            .split()
        )
        words[rng.randrange(len(words))] = rng.choice(junk)
        path = saved(b" ".join(words))
        try:
            read_result(path, instance) if seed % 2 else read_instance(path)
        except InputError as error:
            outcomes.append(str(error).partition(": ")[0])
        else:
            outcomes.append("read")
    assert set(outcomes) == {"read", str(path)}


def test_a_full_disk_leaves_the_earlier_file(saved, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = saved(INSTANCE)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(SaveError, match="No space left"):
        write_instance(path, read_instance(path))
    assert path.read_bytes() == INSTANCE.encode()
    assert list(path.parent.iterdir()) == [path]
