"""What a student's connection can get and do, over a real socket on this machine."""

import asyncio
import json
import re
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
from class_driver import LightPhone
from tornado.httpclient import AsyncHTTPClient

import bidscope as bs
from bidscope_dashboard.classroom.school import School, new_store
from bidscope_dashboard.classroom.treatment import Treatment

AUCTION = bs.example("winners-curse")


def in_class(test):
    """Run a coroutine with a class whose network is the loopback address."""

    async def served():
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        school = School(lambda: ["127.0.0.1"])
        school.begin(asyncio.get_running_loop(), port, "", [])
        room = school.admit(new_store(AUCTION))
        assert school.hosts(room) == []
        school.open_to_network(room)
        try:
            await asyncio.wait_for(test(school, room, school.join_url(room, "127.0.0.1")), 60)
        finally:
            school.close()

    def run():
        with ThreadPoolExecutor(1) as thread:  # Playwright may hold this thread's loop.
            thread.submit(asyncio.run, served()).result()

    return run


async def joined(url, name):
    await (phone := await LightPhone().connect(url)).join(name)
    return phone


@in_class
async def test_a_student_hears_no_other_value_bid_or_name(school, room, url):
    phones = [await joined(url, f"Name {number}") for number in range(4)]
    room.start(Treatment.of(AUCTION, "first_price"))
    places, heard = room.round.by_seat, []
    for seat, bid in (2, "7.4321"), (3, "8.4321"), (4, "12.5"):
        room.bid(seat, 1, bid, sure=True)

    def until(word):
        return phones[0].page_with(lambda page: heard.append(page) or word in json.dumps(page))

    assert float((await until("Submit"))["value"]) == places[1].value
    assert "12.5" not in json.dumps([page.get("status") for page in heard])
    room.bid(1, 1, "0")
    room.close()
    assert "The winning bid was 12.5" in (await until("Round 1:"))["status"]
    words = set(re.findall(r"\d+(?:\.\d+)?", text := json.dumps(heard)))
    told = {12.5, places[1].value, places[1].worth, 25, 225}
    assert not ({places[seat].value for seat in (2, 3, 4)} - told | {7.4321, 8.4321}) & set(map(float, words))
    assert not any(secret in text for secret in ["Name 1", room.store.host_key, phones[1].token])


@in_class
async def test_a_student_can_only_join_and_bid_for_itself(school, room, url):
    phone, _ = await joined(url, "Ada"), await joined(url, "Bo")
    room.start(Treatment.of(AUCTION, "first_price"))
    await phone.page_with(lambda page: "round" in page)
    for action in "start", "close", "remove", "rename", "delete", "export", ["bid"]:
        assert "can only join and bid" in (await phone.ask(type=action, seat=2, key=room.store.host_key))["error"]
    await phone.ask(type="bid", round=1, bid="1", seat=2)
    assert [room.round.by_seat[seat].bid for seat in (1, 2)] == [1, None]
    stranger = await LightPhone().connect(url)
    assert await stranger.ask(type="hello", token="0" * 32) == {"page": {}}
    assert "error" in await stranger.ask(type="bid", round=1, bid="1")
    for key in room.store.code, room.store.host_key[:-1], phone.token, "":
        with pytest.raises(bs.InputError, match="opens no class"):
            school.unlock(key)
    assert school.unlock(room.store.host_key) is room


@in_class
async def test_the_network_gets_a_light_page_for_this_class_and_nothing_else(school, room, url):
    other, root = school.admit(new_store(AUCTION)), url.partition("/join")[0]
    wanted = url, f"{root}/", f"{root}/?key={room.store.host_key}", f"{root}/join/{other.store.code}"
    page, *others = [await AsyncHTTPClient().fetch(address, raise_error=False) for address in wanted]
    assert len(page.body) < 100_000
    assert b"src=" not in page.body
    assert [reply.code for reply in others] == [404] * 3


@in_class
async def test_messages_past_the_limits_are_refused_by_name(school, room, url):
    assert "1,000 characters" in (await (await LightPhone().connect(url)).join("x" * 1000))["error"]
    phone = await LightPhone().connect(url)
    for _ in range(60):
        phone.socket.write_message("not JSON")
    replies = []
    while reply := await phone.hear():
        replies.append(reply["error"])
    assert "Too many messages" in replies[-1]
    assert not room.seats
