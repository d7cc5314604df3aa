"""A headless Chromium that opens a report from disk and can reach no host."""

import json
import shutil
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

ARGUMENTS = [
    "--headless=new",
    "--no-sandbox",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--window-size=1200,900",
]


class Browser:
    def __init__(self, downloads):
        self.downloads = Path(downloads)
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for argument in ARGUMENTS:
            options.add_argument(argument)
        options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        self.driver = webdriver.Chrome(
            service=Service(shutil.which("chromedriver")), options=options
        )

    def wait(self, condition):
        return WebDriverWait(self.driver, 120, poll_frequency=0.02).until(lambda _: condition())

    def open(self, page):
        self.driver.get("about:blank")
        self.requests()
        self.driver.get(Path(page).resolve().as_uri())
        self.wait(lambda: self.all("#survey:not([hidden])"))

    def all(self, selector):
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def one(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)"
        return self.driver.execute_script(script, selector)

    def attributes(self, selector, name):
        script = """const [selector, name] = arguments;
            return [...document.querySelectorAll(selector)].map((e) => e.getAttribute(name))"""
        return self.driver.execute_script(script, selector, name)

    def column(self, table, number):
        return self.texts(f"[data-table={table}] td:nth-child({number})")

    def choose(self, menu, text):
        Select(self.one(f"select[name={menu}]")).select_by_visible_text(text)

    def open_lens(self, row=0):
        self.all("[data-table=survey] a")[row].click()
        self.wait(lambda: self.all("#lens:not([hidden])"))

    def back(self):
        self.driver.back()
        self.wait(lambda: self.all("#survey:not([hidden])"))

    def figures(self):
        return set(self.attributes("#lens [data-figure]", "data-figure"))

    def download(self, button):
        """Clicks, and returns the text of the file that is saved."""
        self.one(button).click()
        saved = self.wait(lambda: [*self.downloads.glob("*.svg"), *self.downloads.glob("*.csv")])[0]
        self.wait(lambda: saved.stat().st_size > 0)
        text = saved.read_text(encoding="utf-8")
        saved.unlink()
        return text

    def console(self):
        """The messages since the last call."""
        return [entry["message"] for entry in self.driver.get_log("browser")]

    def requests(self):
        """The addresses asked for since the last call."""
        events = [json.loads(e["message"])["message"] for e in self.driver.get_log("performance")]
        sent = [event for event in events if event["method"] == "Network.requestWillBeSent"]
        return [event["params"]["request"]["url"] for event in sent]
