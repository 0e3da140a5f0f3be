"""The public servers' rules, and their faults."""

import socket
from unittest.mock import Mock

import pytest
import requests

from reachplan import __version__
from reachplan.read.download import session
from reachplan.read.download.troubles import DownloadError
from tests.osm_standin import QUEUE_SECONDS, timeout_of

EAST_ISLAND = (3.70, 51.48, 3.82, 51.58)
QUERY = "[timeout:60];node['place'](poly:'51.4 3.4 51.6 3.4 51.6 3.9');out;"


def ask_directly(server, agent="Test/1"):
    url = server.environment["REACHPLAN_OVERPASS_URL"] + "/interpreter"
    return requests.post(url, {"data": QUERY}, headers={"User-Agent": agent}, timeout=5)


@pytest.mark.parametrize("breach", ["name", "haste"])
def test_the_stand_in_blocks_a_client_that_breaks_a_rule(server, breach):
    server.faults = [429]
    if breach == "haste":
        assert "Retry-After" not in ask_directly(server).headers
        server.clock.sleep(25)
    with pytest.raises(requests.ConnectionError):
        ask_directly(server, "App, through OSMnx" if breach == "name" else "Test/1")
    assert server.is_blocked


def test_the_stand_in_rejects_a_fourth_identical_query_for_a_while(server):
    replies = [ask_directly(server) for _ in range(4)]
    assert [reply.status_code for reply in replies] == [200] * 4
    assert ["duplicate_query" in reply.text for reply in replies] == [False] * 3 + [True]
    server.clock.sleep(61)
    assert ask_directly(server).json()["elements"]


@pytest.mark.parametrize(
    ("contact", "ending"), [("", ""), ("gis@santé.example\n", " (gis@sant%C3%A9.example)")]
)
def test_we_give_our_own_name_and_a_contact(server, fetch, monkeypatch, contact, ending):
    monkeypatch.setenv("REACHPLAN_CONTACT", contact)
    fetch(EAST_ISLAND)
    assert {each["User-Agent"] for each in server.headers} == {f"Reachplan/{__version__}{ending}"}
    assert not any("osmnx" in str(each).lower() for each in server.headers)


def test_a_full_server_is_waited_for_in_plain_sight_and_by_its_rules(server, fetch):
    server.faults = [429] * 5 + [None, "cut short", 504, None, 429]
    told = []
    assert len(fetch(EAST_ISLAND, progress=told.append).buildings) == 24
    assert (server.is_blocked, server.duplicates) == (False, 0)
    waits = [line for line in told if "HTTP 429" in line]
    assert waits[0] == "Downloading roads: the server is busy (HTTP 429). Trying again in 35 s…"
    assert waits[1].endswith("in 30 s…")


def test_the_pause_binds_the_next_download_too(server, fetch):
    def stop_at_the_wait(line):
        if "Trying again" in line:
            raise KeyboardInterrupt

    server.faults = [429]
    with pytest.raises(KeyboardInterrupt):
        fetch(EAST_ISLAND, progress=stop_at_the_wait)
    assert len(fetch((3.48, 51.48, 3.6, 51.58)).places) == 2
    assert not server.is_blocked


def test_the_page_for_a_duplicate_query_is_outlasted(server, fetch):
    server.fault = 500
    for _ in range(3):
        with pytest.raises(DownloadError):
            fetch(EAST_ISLAND)
    server.fault = None
    assert len(fetch(EAST_ISLAND).roads) == 1
    assert server.duplicates == 1


def test_a_query_may_queue_and_then_take_all_its_time(server, fetch, monkeypatch):
    monkeypatch.setattr(requests, "post", post := Mock(wraps=requests.post))
    fetch(EAST_ISLAND)
    _, patience = post.call_args.kwargs["timeout"]
    assert patience > QUEUE_SECONDS + timeout_of(server.requests[-1])


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (429, r"busy \(HTTP 429\)"),
        (504, r"busy \(HTTP 504\)"),
        (403, "may have blocked"),
        ("remark", "partial reply is never used"),
        ("no elements", "empty"),
        ("no body", "empty"),
        ("web page", "not map data"),
        ("duplicate", "too often"),
        ("cut short", "broke off"),
        ("trickle", "more than 15 minutes"),
    ],
)
def test_a_failing_server_ends_in_advice_and_spoils_no_later_try(server, fetch, fault, cause):
    server.fault = fault
    with pytest.raises(DownloadError, match=f"{cause}.*use a file instead"):
        fetch(EAST_ISLAND)
    assert len(server.requests) <= 18
    server.fault = None
    assert len(fetch(EAST_ISLAND).roads) == 1
    assert not server.is_blocked


@pytest.mark.parametrize("good_replies", [1, 2])
def test_partial_places_or_buildings_are_never_used_either(server, fetch, good_replies):
    server.faults, server.fault = [None] * good_replies, "remark"
    with pytest.raises(DownloadError, match="timed out"):
        fetch(EAST_ISLAND)


@pytest.mark.parametrize("faults", [["silence"], [504] * 3])
@pytest.mark.slow
def test_a_tile_that_is_never_answered_is_split(server, fetch, monkeypatch, faults):
    if "silence" in faults:
        monkeypatch.setattr(session, "SILENCE_SECONDS", 1)
    server.faults, told = list(faults), []
    assert len(fetch(EAST_ISLAND, progress=told.append).roads) == 1
    assert "Downloading roads, part 4 of 4…" in told


def test_a_block_is_told_from_having_no_connection(server, fetch, monkeypatch):
    server.block()
    with pytest.raises(DownloadError, match=r"refused the connection.*blocked"):
        fetch(EAST_ISLAND)
    assert server.clock.slept == 0  # asking again would only prolong a block
    monkeypatch.setattr(socket, "getaddrinfo", offline := Mock(side_effect=socket.gaierror))
    monkeypatch.setattr("osmnx._http._original_getaddrinfo", offline)
    with pytest.raises(DownloadError, match="no connection to the internet"):
        fetch(EAST_ISLAND)
