"""The page in Chromium, against the real server. The matrices are invented."""

import re
from urllib.parse import urlsplit

import openpyxl
import pytest
from playwright.sync_api import expect

import signature as sg
from signature._base.display import amount
from tests.editor.browser import started

OPEN = "tau,fire,storm,flood\nfire,1\nstorm,0.75,1\nflood,,0.5,1\n"


def cell(page, row, column):
    return page.locator(f'[data-row="{row}"][data-column="{column}"]')


def enter(page, row, column, text):
    cell(page, row, column).click()
    page.keyboard.type(text)
    page.keyboard.press("Enter")


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def paste(page, text):
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    press(page, "Control+v")


def is_in_state(page, status):
    expect(page.locator(".sg-editor")).to_have_attribute("data-status", status)


def test_a_blank_shows_its_range_and_follows_each_edit(serve, visit):
    page = visit(serve(OPEN))
    expect(cell(page, 2, 0)).to_have_text("0.25to 0.75")
    enter(page, 2, 1, "0,25")
    expect(cell(page, 1, 2)).to_have_text("0.25")
    expect(cell(page, 0, 2)).to_have_text("0.00to 0.50")
    page.select_option("select", "pearson")
    # 0.75 * 0.25 +- sqrt((1 - 0.75^2) (1 - 0.25^2)), rounded inwards.
    expect(cell(page, 0, 2)).to_have_text("\u22120.45to 0.82")
    assert {urlsplit(address).hostname for address in page.fetched} == {"127.0.0.1"}


def test_an_impossible_entry_is_kept_explained_and_repaired_by_keyboard_alone(serve, visit):
    page = visit(serve(OPEN))
    press(page, "ArrowDown", "0", "Tab")
    expect(page.locator(".sg-verdict")).to_contain_text(
        "fire and flood must lie between 0.25 and 0.75; it is 0."
    )
    expect(page.locator("td.sg-clash")).to_have_count(6)
    expect(page.locator(".sg-entry")).to_have_attribute("aria-label", "flood and storm: 0.5, in conflict")
    expect(page.locator(".sg-offer")).to_have_count(3)
    press(page, "F6", "Tab", "Tab", "Enter")
    expect(cell(page, 2, 0)).to_have_text("0.000.25")
    is_in_state(page, "unattainable")
    press(page, "Tab", "Enter")
    is_in_state(page, "attainable")
    expect(cell(page, 2, 0)).to_have_text("0.25")
    press(page, "Control+z")
    is_in_state(page, "unattainable")
    press(page, "Control+y")
    is_in_state(page, "attainable")
    press(page, "Escape", "Tab")
    expect(page.locator(".sg-entry")).not_to_be_focused()


def test_a_repair_leaves_locked_cells_and_the_blanks_can_be_completed(serve, visit):
    page = visit(serve(OPEN))
    page.get_by_label("Apply: Complete").click()
    expect(cell(page, 2, 0)).to_have_class(re.compile("sg-value"))
    enter(page, 2, 0, "0")
    press(page, "ArrowUp", "Shift+ArrowDown", "l")
    expect(page.locator("td.sg-locked")).to_have_count(4)
    page.get_by_label("Apply: Fewest entries").click()
    is_in_state(page, "attainable")
    expect(cell(page, 2, 1)).to_have_text("0.25")
    enter(page, 2, 0, "0.3")
    expect(page.locator(".sg-notice")).to_contain_text("is locked")
    expect(cell(page, 2, 0)).to_have_text("0.00")


def test_a_value_in_words_and_an_answer_in_those_words(serve, visit):
    page = visit(serve(OPEN))
    cell(page, 2, 1).click()
    expect(page.locator(".sg-words")).to_have_text(
        "Of two years, the one worse for flood is also worse for storm 3 times in 4."
    )
    expect(page.locator(".sg-given")).to_have_text("Given all the others: \u22121.00 to 1.00.")
    expect(page.locator(".sg-scatter circle")).to_have_count(500)
    page.get_by_label("Or say how often").fill("3 in 5")
    press(page, "Enter")
    expect(cell(page, 2, 1)).to_have_text("0.20")


def test_a_slip_comes_back_for_correction(serve, visit):
    page = visit(serve(OPEN))
    enter(page, 1, 0, "7.5")
    expect(page.locator(".sg-notice")).to_contain_text("fire and storm is 7.5, outside [-1, 1]")
    expect(page.locator(".sg-entry")).to_have_value("7.5")
    page.keyboard.type("0.1 to 0.3\n")
    expect(cell(page, 0, 1)).to_have_text("0.10to 0.30")


def test_pasting_copying_and_variables(serve, visit):
    page = visit(serve(OPEN))
    page.get_by_text("Add variable").click()
    expect(page.locator(".sg-entry")).to_have_value("Variable 4")
    page.keyboard.type("<img src=x onerror=alert(1)>\n")
    expect(cell(page, -1, 3)).to_have_text("<img src=x onerror=alert(1)>")
    cell(page, 2, 0).click()
    paste(page, "0.5\t0.4\r\n10%\t\r\n")
    expect(cell(page, 0, 3)).to_have_text("0.10")
    press(page, "Shift+ArrowDown", "Shift+ArrowRight", "Control+c")
    assert page.evaluate("navigator.clipboard.readText()") == "0.5\t0.4\n0.1\t"
    press(page, "Delete")
    expect(page.locator(".sg-verdict")).to_contain_text("1 entry given")
    paste(page, "\thail\tfire\nhail\t1\t\nfire\t0.2\t1\n")
    expect(cell(page, 4, 0)).to_have_text("0.20")
    cell(page, 1, -1).click()
    page.get_by_text("Remove variable").click()
    expect(cell(page, 3, 0)).to_have_text("0.20")
    assert not page.locator("img").count()


def test_no_answer_is_shown_while_an_edit_is_on_its_way(serve, visit):
    server = serve(OPEN)
    page = visit(server)
    expect(cell(page, 2, 0)).to_have_text("0.25to 0.75")
    with server._session._lock:
        enter(page, 2, 1, "0.25")
        enter(page, 1, 0, "0.5")
        expect(cell(page, 1, 0)).to_have_text("0.50")
        expect(cell(page, 2, 0)).to_have_text("")
        is_in_state(page, "checking")
    expect(cell(page, 2, 0)).to_have_text("\u22120.25to 0.75")


def test_two_tabs_share_the_matrix_and_do_not_cross(serve, visit):
    first, second = visit(server := serve(OPEN)), visit(server)
    cell(first, 1, 0).click()
    first.keyboard.type("0.1")
    enter(second, 1, 0, "0.6")
    expect(first.locator(".sg-notice")).to_contain_text("changed in another tab")
    press(first, "Enter")
    expect(first.locator(".sg-notice")).to_contain_text("Another tab changed fire and storm")
    expect(cell(second, 0, 1)).to_have_text("0.60")
    press(first, "Enter")
    expect(cell(second, 0, 1)).to_have_text("0.10")


def test_the_capital_figure_and_its_workbook_are_those_of_aggregate(serve, visit, tmp_path):
    margins = dict.fromkeys(["fire", "storm", "flood"], sg.margin("lognormal", mean=100, sd=40))
    page = visit(serve(OPEN, margins))
    figure = sg.risk.aggregate(sg.read_spec(tmp_path / "m.csv"), margins, rng=1).var
    expect(page.locator(".sg-capital b")).to_have_text(amount(figure, 4))
    with page.expect_download() as download:
        page.get_by_text("Export workbook").click()
    download.value.save_as(path := tmp_path / download.value.suggested_filename)
    cells = [x for row in openpyxl.load_workbook(path).worksheets[0].values for x in row]
    assert any(x == pytest.approx(figure) for x in cells if isinstance(x, float))


def test_a_new_file_survives_a_killed_server_and_is_written_only_on_save(visit, tmp_path):
    path = tmp_path / "new.xlsx"
    with started(path, "--measure", "spearman") as server:
        enter(page := visit(server), 1, 0, "0.4")
        expect(page.locator(".sg-verdict")).to_contain_text("1 entry given")
        server.process.kill()
        is_in_state(page, "offline")
    assert not path.exists()
    with started(path) as server:
        expect((page := visit(server)).locator(".sg-notice")).to_contain_text("draft is back")
        press(page, "Control+s")
        expect(page.locator(".sg-notice")).to_have_text("Saved as new.xlsx.")
    with pytest.warns(sg.ReadingWarning, match="Spearman"):
        assert sg.read_spec(path).range("A", "B") == (0.4, 0.4)
    assert [own.name for own in tmp_path.iterdir()] == ["new.xlsx"]
