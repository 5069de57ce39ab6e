"""The web page in headless Chromium, on a simulated load cell."""

import re
import signal
import subprocess

import pytest
from playwright.sync_api import expect

from harness import dad143
from harness.network import NODE_IP, PLC_IP
from harness.waiting import wait_for


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def go(page, view):
    page.get_by_role("link", name=view, exact=True).click()


def enter(page, label, text):
    field = page.get_by_label(label)
    field.fill(text)
    field.press("Enter")


def expect_weight(page, text):
    expect(page.locator("#weight")).to_have_text(text)


def load(page, mv_per_v, shown):
    enter(page, "Load (mV/V)", mv_per_v)
    expect_weight(page, shown)
    expect(page.locator("#marks .on", has_text="Stable")).to_be_visible()


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("link", name=name).click()
    return started.value.path()


def test_calibrating_with_a_test_weight_then_taring(node, browser):
    tac = node.reading()["access_code"]
    page = browser.open("calibrate")
    expect(page.get_by_label("Capacity")).to_have_value("10009")
    page.get_by_label("Unit").select_option("kg")
    page.get_by_label("Capacity").fill("60")
    page.get_by_label("Step").fill("0,02")
    page.get_by_label("Zero range").fill("1.2")
    press(page, "Set the scale")
    load(page, "0.2", "10.00")
    press(page, "The scale is empty")
    expect_weight(page, "0.00")
    load(page, "1.2", "50.00")
    enter(page, "Test weight", "40,000")
    expect(page.get_by_role("status")).to_contain_text("ambiguous")
    enter(page, "Test weight", "40")
    expect_weight(page, "40.00")
    expect(page.locator("#calibration")).to_contain_text("Not saved")
    press(page, "Save the calibration")
    expect(page.locator("#calibration")).to_contain_text(f"Access code (TAC){tac + 1}")

    go(page, "Scale")
    load(page, "0.7", "20.00")
    press(page, "Tare")
    expect(page.locator(".weight")).to_have_text("Net0.00kg")
    assert node.reading()["tare"] == 20

    go(page, "Records")
    expect(page.locator("#audit")).to_contain_text(f"TAC {tac} → {tac + 1}")
    page.close()
    node.restart()
    node.settle(0.45, gross=10)


def test_calibrating_from_the_data_sheet_needs_an_open_seal(node, browser):
    browser.expect_error("calibration/data-sheet", "409")
    page = browser.open("calibrate")
    page.get_by_label("Seal closed").click()
    expect(page.locator("#guide-sealed")).to_be_visible()
    page.locator("summary", has_text="Span").click()
    page.get_by_label("Rated load").fill("3000")
    page.get_by_label("Rated output").fill("2")
    enter(page, "Zero signal", "0.1")
    expect(page.get_by_role("status")).to_contain_text("seal is closed")
    page.get_by_label("Seal closed").click()
    expect(page.locator("#guide-sealed")).to_be_hidden()
    press(page, "Use these figures")
    expect_weight(page, "600")


def test_a_refused_zero_says_why_and_what_to_do(node, browser):
    browser.expect_error("commands/zero", "409")
    page = browser.open()
    load(page, "0.01", "50")
    press(page, "Zero")
    expect(page.get_by_role("status")).to_contain_text("Zeroing is off because the zero range is 0")
    go(page, "Set a zero range")
    expect(page.get_by_label("Zero range")).to_have_value("0")
    enter(page, "Zero range", "200")
    expect(page.get_by_role("status")).to_have_text("The scale is set.")
    go(page, "Scale")
    load(page, "0.02", "100")
    press(page, "Zero")
    expect_weight(page, "0")


def test_connections_and_a_refusal_are_explained(node, new_scanner, browser):
    page = browser.open("connections")
    expect(page.locator("#peers")).to_contain_text("No PLC is connected")
    expect(page.locator("#plc-values")).to_contain_text("101, 21 bytes")
    scanner = new_scanner()
    assert scanner.forward_open(100, inputsz=20) != 0
    expect(page.locator("#refusals")).to_contain_text(PLC_IP)
    expect(page.locator("#refusals p").first).to_contain_text(re.compile("input.* 21", re.I))
    scanner.open(100)
    expect(page.locator("#peers")).to_contain_text(f"{PLC_IP}EtherNet/IP exclusive owner")
    expect(page.locator("#peers")).to_contain_text("RPI 100 ms")
    expect(page.locator("#images tr", has_text="Data1").first).to_contain_text("2500")
    assert "[Device]" in download(page, "Download the EDS").read_text()


def test_a_parameter_is_changed_saved_backed_up_and_restored(node, cip, browser):
    def motion_time(value):
        go(page, "Parameters")
        page.get_by_label("Find a parameter").fill("no-motion time")
        enter(page, "No-motion time", value)
        expect(page.locator(".parameter .badge:visible")).to_contain_text("Unsaved")
        assert cip.read(dad143.MOTION_TIME) == int(value)
        press(page, "Save setup")
        expect(page.locator("#unsaved")).to_be_hidden()
        go(page, "Records")

    page = browser.open()
    motion_time("700")
    backup = download(page, "Download a backup").read_text()
    motion_time("900")
    for content, outcome in [("time_s,mv_per_v", "not a backup"), (backup, "is restored")]:
        file = {"name": "<b>.json", "mimeType": "text/plain", "buffer": content.encode("utf-16")}
        page.locator("#restore-file").set_input_files(file)
        expect(page.get_by_role("dialog")).to_contain_text("<b>.json")
        press(page, "Restore")
        expect(page.get_by_role("status")).to_contain_text(outcome)
    assert cip.read(dad143.MOTION_TIME) == 700


def test_the_downloaded_trace_replays(node, binary, browser):
    page = browser.open()
    load(page, "1", "5000")
    trace = download(page, "Download the last minute")
    rows = subprocess.check_output([binary, "replay", trace], text=True).splitlines()
    assert float(rows[-1].split(",")[1]) == 5000


def test_an_invalid_weight_shows_no_number(node, browser):
    page = browser.open()
    expect_weight(page, "2500")
    page.get_by_label("Fault").select_option("disconnected")
    expect_weight(page, "Invalid weight")
    assert "2500" not in page.locator("main").inner_text()
    page.get_by_label("Fault").select_option("none")
    expect_weight(page, "2500")


@pytest.mark.parametrize("how", ["ends", "falls silent"])
def test_the_link_drops_and_returns(node, browser, how):
    browser.expect_error("", "net::ERR_")
    page = browser.open()
    load(page, "1", "5000")
    if how == "ends":
        node.kill()
    else:
        node.send(signal.SIGSTOP)
    expect_weight(page, "No link")
    assert "5000" not in page.locator("main").inner_text()
    if how == "ends":
        node.restart()
    else:
        node.send(signal.SIGCONT)
    node.simulate(mv_per_v=0.2)
    expect_weight(page, "1000")


def test_hidden_tabs_leave_their_connection_to_others(node, browser):
    # Headless Chromium hides no tab by itself.
    set_hidden = """hidden => {
        Object.defineProperty(document, "hidden", {value: hidden, configurable: true});
        document.dispatchEvent(new Event("visibilitychange"));
    }"""
    for _ in range(7):
        page = browser.open()
        page.evaluate(set_hidden, True)
        expect_weight(page, "Connecting")
    page.evaluate(set_hidden, False)
    expect_weight(page, "2500")


def test_the_network_only_reads_until_it_signs_in(new_node, binary, browser):
    browser.expect_error("session", "401")
    node = new_node()
    config = subprocess.check_output([binary, "password"], input="silo seven\n", text=True)
    node.start("--http", "0.0.0.0:8080", config=f"[http]\n{config}")
    page = browser.open(address=f"http://{NODE_IP}:8080/")
    tare = page.get_by_role("button", name="Tare", exact=True)
    expect(tare).to_be_disabled()
    press(page, "Sign in")
    enter(page, "Password", "silo eight")
    expect(page.locator("#sign-in-error")).to_contain_text("password")
    enter(page, "Password", "silo seven")
    wait_for(lambda: node.reading()["stable"])
    tare.click()
    expect_weight(page, "0")
    press(page, "Sign out")
    expect(tare).to_be_disabled()


def test_a_node_without_a_service_port_has_its_whole_page(new_node, browser):
    new_node().start("--profile", "dgt")
    page = browser.open("connections")
    expect(page.locator("#about")).to_contain_text("Service portOff")
    expect(page.locator("#images")).to_contain_text("To the PLC")
    expect(page.locator("#scale-number option")).to_have_count(4)
