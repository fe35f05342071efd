"""The Help menu."""

import re
import tomllib
from importlib.metadata import version

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QTextDocument
from PySide6.QtWidgets import QMessageBox

from harvestbench.gui.guides import FOLDER, titles
from harvestbench.gui.help import pages
from harvestbench.gui.record import pad, protocol_panel
from harvestbench.gui.shortcuts import add_shortcut
from harvestbench.gui.theme import theme
from support import ROOT


def read(user, keys):
    user.key(keys)
    user.until(user.window.help.isActiveWindow)
    return user.window.help


def click_link(user, words):
    browser = user.window.help.browser
    cursor = browser.document().find(words)
    cursor.setPosition(cursor.selectionStart() + 2)
    browser.setTextCursor(cursor)
    user.qtbot.mouseClick(browser.viewport(), Qt.MouseButton.LeftButton, pos=browser.cursorRect().center())


def test_f1_lists_the_keys_of_the_menus_the_pages_and_the_labels(user):
    window = user.start()
    add_shortcut(window.motion, ("Ctrl+J", "F9"), "Cut <b> & paste", lambda: None)
    listed = read(user, "F1").browser.toPlainText()
    expected = [*pad.KEYS, *protocol_panel.KEYS, ("Ctrl+R", "Record or stop"), ("Ctrl+J, F9", "Cut <b> & paste")]
    assert [(keys, words) for keys, words in expected if f"{keys}\n{words}\n" not in listed + "\n"] == []
    user.key("Escape")
    assert not window.help.isVisible()


def test_links_lead_between_the_guides_and_back(user):
    user.start()
    guides = read(user, "Shift+F1")
    assert guides.contents.currentItem().text() == "Technician's guide"
    guides.go_to(FOLDER / "developing.md")
    click_link(user, "Adding a driver")
    assert guides.place == FOLDER / "adding-a-driver.md"
    user.key("Alt+Left")
    assert guides.place == FOLDER / "developing.md"
    guides.browser.anchorClicked.emit(QUrl("format.md#after-a-crash"))
    heading = guides.browser.document().find("After a crash", 0, QTextDocument.FindFlag.FindCaseSensitively)
    assert guides.browser.viewport().rect().contains(guides.browser.cursorRect(heading).center())
    scrolled = guides.browser.verticalScrollBar().value()
    theme.apply("dark")
    assert guides.browser.verticalScrollBar().value() == scrolled > 0
    assert theme.colours.link in guides.browser.toHtml()


def test_every_link_and_picture_of_every_guide_is_there(user):
    browser = user.start().help.browser
    html = {FOLDER / name: pages.page_for(FOLDER / name) for name in titles()}
    assert len(html) > 20
    for path, page in html.items():
        for link in map(QUrl, re.findall(r'href="(?!http)([^"]+)"', page)):
            target = (FOLDER / link.path()).resolve() if link.path() else path
            assert target.exists(), (path.name, link)
            assert not link.fragment() or f'id="{link.fragment()}"' in html[target], (path.name, link)
        for source in re.findall(r'<img src="([^"]+)"', page):
            picture = browser.loadResource(QTextDocument.ResourceType.ImageResource, QUrl(source))
            assert 0 < picture.deviceIndependentSize().width() < browser.width()


def test_a_link_out_of_the_guides_shows_its_file_or_says_where_it_is(user):
    user.start()
    guides = read(user, "Shift+F1")
    guides.browser.anchorClicked.emit(QUrl("../examples/benches"))
    click_link(user, "scope-shunt.toml")
    assert "[[instrument]]" in guides.browser.toPlainText()
    guides.browser.anchorClicked.emit(QUrl("absent.toml"))
    assert "examples/benches/absent.toml\nThis is not installed" in guides.browser.toPlainText()


def test_find_goes_on_into_the_other_guides(user):
    user.start()
    guides = read(user, "F1")
    user.key("Ctrl+F")
    user.press("import-linter\n")
    assert guides.browser.textCursor().selectedText() == "import-linter"


def test_a_fault_opens_the_guide_that_it_names(user):
    (path := user.folder / "bench.toml").write_text("colour = 3\n")
    window = user.start()
    window.open(path)
    assert "See “Bench files” in Help." in user.told
    user.click(window.messages.shown[0].buttons["Open the guide"])
    assert (window.help.place, len(window.messages.shown)) == (FOLDER / "bench-files.md", 1)


def test_about_gives_the_version(user):
    window = user.start()
    user.key("Alt+H")
    user.key("A")
    assert window.findChild(QMessageBox).text() == f"harvestbench {version('harvestbench')}"


def test_the_wheel_takes_every_file_that_the_window_reads():
    packaging = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
    assert packaging["package-dir"]["harvestbench.docs"] == FOLDER.name
    for folder, package, present in ((ROOT / FOLDER.name, "harvestbench.docs", "*"), (ROOT / "gui", "*", "data/*")):
        taken = {path for pattern in packaging["package-data"][package] for path in folder.glob(pattern)}
        assert set(folder.glob(present)) - taken == set()
