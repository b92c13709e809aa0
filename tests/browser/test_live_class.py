"""A class run live, with its host and several phones in Chromium."""

import csv
import re

import numpy as np
import psutil
import pytest
from class_driver import Host, Phone, running_class
from driver import Visitor
from playwright.sync_api import expect

import bidscope as bs
from bidscope_dashboard.classroom.room import Room
from bidscope_dashboard.classroom.school import new_store
from bidscope_dashboard.classroom.treatment import Treatment

NAMES = "Ada", "<img src=x onerror=alert(1)>", "=Cy"


@pytest.fixture(scope="module")
def classroom(chromium):
    """One class for the module, of a single group: each test adds its rounds."""
    with running_class() as server:
        host, phones = Host(chromium, server.url), [Phone(chromium, server.join, name) for name in NAMES]
        yield host, phones, server
        for one in host, *phones:
            one.context.close()
            assert one.errors == []
        assert "Traceback" not in server.log.read_text()


def exported(host):
    return list(csv.DictReader(host.download("Bids (CSV)")[1].decode("utf-8-sig").splitlines()))


def test_the_lobby_shows_the_way_in_and_names_as_text_but_not_the_key(classroom):
    host, _, server = classroom
    expect(host.page.locator(".class-roster li")).to_have_text(NAMES)
    expect(host.page.locator(".qr")).to_be_visible()
    expect(host.page.locator(".join-address")).to_have_text(server.join.removeprefix("http://"))
    assert "key=" not in host.page.url


def test_the_masthead_has_room_for_the_class_on_any_projector(classroom):
    page = classroom[0].page
    for width in 1024, 1101, 1200, 1280, 1366:
        page.set_viewport_size({"width": width, "height": 768})
        tab, first = page.locator(".pages button").last, page.locator(".menu:visible, .run-in-class:visible").first
        classroom[0].wait_until(
            lambda tab=tab, first=first: (box := tab.bounding_box())["x"] + box["width"] <= first.bounding_box()["x"]
        )


@pytest.mark.parametrize(
    ("label", "paid", "lost"), [("First price", "0.3", "0"), ("Second price", "0.2", "0"), ("All-pay", "0.3", "0.1")]
)
def test_a_sealed_round(classroom, label, paid, lost):
    host, phones, _ = classroom
    host.choose("format", label)
    host.start()
    for phone, text in zip(phones, ["0,1", "0.2", "0.3"], strict=True):
        ruinous = label != "Second price" and phone.value < float(text.replace(",", "."))
        phone.bid(text)
        if ruinous:
            phone.page.get_by_role("button", name="Yes, I am sure").click()
        expect(phone.status).to_contain_text("Your bid is in")
    expect(host.page.locator(".bid-count")).to_have_text("3 of 3 bids received")
    host.close_round()
    expect(phones[2].status).to_contain_text(f"you won, and paid {paid}.")
    expect(phones[0].status).to_contain_text(re.compile(rf"you did not win.* is {lost}\.$"))
    expect(host.page.locator(".class-stage h2")).to_contain_text(label.lower())
    expect(host.page.locator(".class-stage canvas").first).to_be_visible()
    expect(host.page.locator(".class-findings")).to_be_visible()
    expect(host.page.locator(".class-findings tbody th", has_text="No. ")).to_have_count(3)


@pytest.mark.parametrize(("label", "pressing", "winner"), [("English clock", [0, 1], 2), ("Dutch clock", [1], 1)])
def test_a_clock_round(classroom, label, pressing, winner):
    host, phones, _ = classroom
    host.choose("format", label)
    host.start()
    price = phones[0].page.locator(".price")
    expect(price).to_be_visible()
    expect(price).not_to_have_text(price.inner_text())
    for phone in (phones[place] for place in pressing):
        phone.page.locator(".submit").click()
        said = phone.page.locator(".message:not(:empty), .status", has_text=re.compile("sure|You left|Round|is in"))
        if "sure" in said.first.inner_text():
            phone.page.get_by_role("button", name="Yes, I am sure").click()
    expect(phones[winner].status).to_contain_text("you won")
    expect(host.page.locator(".start-round button")).to_be_enabled()
    last = next(row for row in reversed(exported(host)) if row["bidder"] == NAMES[1])
    expect(phones[winner].status).to_contain_text(f"paid {float(last['bid']):g}.")


def test_a_changed_setting_is_a_treatment_and_a_reload_keeps_the_seat(classroom):
    host, phones, _ = classroom
    host.choose("format", "First price")
    host.type(".reserve", "0.5")
    host.start()
    value = phones[0].value
    phones[0].page.reload()
    expect(phones[0].page.locator(".rules")).to_contain_text("no bid may be under 0.5")
    assert phones[0].value == value
    phones[0].bid("0.4")
    expect(phones[0].page.locator(".message")).to_contain_text("at least 0.5")
    phones[0].page.locator(".stay-out").click()
    expect(phones[0].status).to_contain_text("You stay out")
    host.close_round()
    expect(phones[1].status).to_contain_text("a robot stood in")
    assert {(row["bidder"], row["robot"]) for row in exported(host)[-3:]} == {
        ("Ada", "0"),
        (NAMES[1], "1"),
        ("'=Cy", "1"),
    }


def test_a_seat_is_renamed_and_removed(classroom):
    host, phones, _ = classroom
    host.click("Rename or remove a seat")
    host.page.locator(".seat select").select_option(label="Ada")
    host.type(".new-name", "Adah")
    host.click("Rename")
    expect(phones[0].page.locator(".who")).to_contain_text("Adah")
    host.click("Remove")
    expect(phones[0].status).to_contain_text("removed your seat")


def test_one_click_recovers_a_past_classs_risk_aversion(classroom, chromium):
    # The scenario and its robots are risk neutral. With utility √x, the best bid against two rivals who bid in
    # proportion to their values is 4/5 of one's own. The 29 students leave one seat to a robot.
    auction = bs.example("revenue-equivalence")
    room = Room(new_store(auction), np.random.default_rng(0))
    for number in range(29):
        room.join(f"token-{number}", f"Seat {number}")
    for number, reserve in enumerate([0.05] * 2 + [None] * 8, 1):
        room.start(Treatment.of(auction.replace({"reserve": reserve}), "first_price"))
        for seat, place in room.round.by_seat.items():
            room.bid(seat, number, f"{max(0.8 * place.value, reserve or 0):.3f}", sure=True)
        room.close()
    room.store.close()
    host = Host(chromium, f"{classroom[2].url.partition('=')[0]}={room.store.host_key}", profile=classroom[0].context)
    sentence = host.page.locator(".data-headline .sentence")
    host.click("Compare models")
    expect(sentence).to_contain_text("Risk aversion is")
    assert float(re.search(r"Risk aversion is (\S+)", sentence.inner_text())[1]) == pytest.approx(0.5, abs=0.03)
    expect(sentence).to_contain_text("8 more by robots")
    for label, words in ("Test consistency", "explains"), ("Compare treatments", "95% interval"):
        host.click("Class")
        host.click(label)
        expect(sentence).to_contain_text(words)
    assert host.errors == []
    host.page.close()


def test_a_visitor_without_the_key_gets_no_class_but_may_start_another(classroom, chromium):
    host, _, server = classroom
    stranger = Visitor(chromium, server.url[:-4] + "nope", profile=host.context)
    expect(stranger.page.locator(".alert")).to_contain_text("opens no class")
    expect(stranger.page.locator(".start-round")).to_have_count(0)
    stranger.click("Run in class")
    stranger.click("Start a new class")
    expect(stranger.page.locator(".class-roster")).to_contain_text("0 joined")
    expect(stranger.page.locator(".join-address")).not_to_contain_text(server.join[-5:])
    stranger.click("Delete this class")
    stranger.click("Press again to delete every bid for good")
    expect(stranger.page.locator(".start-round")).to_have_count(0)
    stranger.page.close()


def test_a_server_killed_in_mid_round_loses_no_bid(chromium, tmp_path):
    store = tmp_path / "class.sqlite"
    with running_class("--store", store) as server:
        host, phones = Host(chromium, server.url), [Phone(chromium, server.join, name) for name in NAMES[:2]]
        host.start()
        values = [phone.value for phone in phones]
        phones[0].bid(first := f"{values[0] / 2:g}")
        expect(phones[0].status).to_contain_text("Your bid is in")
        psutil.Process(server.pid).kill()
    expect(phones[1].page.locator(".offline")).to_be_visible()
    phones[1].bid("0")  # It waits in the phone.
    with running_class("--store", store, port=re.search(r":(\d+)/", server.url)[1]):
        expect(phones[1].status).to_contain_text("Your bid is in")
        expect(host.page.locator(".bid-count")).to_have_text("2 of 2 bids received")
        host.close_round()
        expect(phones[0].status).to_contain_text("Round 1:")
        kept = {
            row["bidder"]: (float(row["value"]), float(row["bid"])) for row in exported(host) if row["robot"] == "0"
        }
    assert kept == {NAMES[0]: (values[0], float(first)), NAMES[1]: (values[1], 0)}
    for one in host, *phones:
        one.context.close()
