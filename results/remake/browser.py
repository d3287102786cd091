"""Opens reports in headless Chromium."""

import json
import os
import shutil
import tempfile
from pathlib import Path
from typing import Any

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

PATIENCE_S = 120


class Browser:
    def __init__(self) -> None:
        self.downloads = tempfile.TemporaryDirectory()
        options: Any = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium") or ""
        flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-sync"
        flags += " disable-component-update disable-dev-shm-usage window-size=1280,900"
        for flag in flags.split() + (["no-sandbox"] if os.geteuid() == 0 else []):
            options.add_argument(f"--{flag}")
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        self.driver: Any = webdriver.Chrome(
            service=Service(shutil.which("chromedriver") or ""), options=options
        )
        self.driver.execute_cdp_cmd(
            "Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": self.downloads.name}
        )

    def close(self) -> None:
        self.driver.quit()
        self.downloads.cleanup()

    def open(self, page: Path) -> None:
        self.driver.get("about:blank")
        self.requests()
        self.driver.get(page.as_uri())
        self.settle()

    def settle(self) -> None:
        WebDriverWait(self.driver, PATIENCE_S, 0.05).until(lambda _: not self.find("[aria-busy]"))

    def find(self, selector: str) -> list[Any]:
        return list(self.driver.find_elements("css selector", selector))

    def texts(self, selector: str) -> list[str]:
        script = "return [...document.querySelectorAll(arguments[0])].map((node) => node.textContent)"
        return list(self.driver.execute_script(script, selector))

    def choose(self, label: str, option: str) -> None:
        """In the list called "Judge by" or "Cell"."""
        selector = f'select[aria-label="{label}"]'
        select: Any = Select(self.find(selector)[0])
        select.select_by_index(self.texts(f"{selector} option").index(option))
        self.settle()

    def charts(self) -> dict[str, Any]:
        """By title."""
        return {figure.get_attribute("data-title"): figure for figure in self.find("figure")}

    def save(self, title: str, kind: str) -> bytes:
        """What the chart's button for "SVG" or "PNG" downloads."""
        button = self.charts()[title].find_element("xpath", f'.//button[.="Save {kind}"]')
        self.driver.execute_script("arguments[0].click()", button)
        folder = Path(self.downloads.name)
        file: Path = WebDriverWait(self.driver, PATIENCE_S, 0.05).until(
            lambda _: next(
                (file for file in folder.glob(f"*.{kind.lower()}") if file.stat().st_size > 0), None
            )
        )
        content = file.read_bytes()
        file.unlink()
        return content

    def screenshot(self, path: Path) -> None:
        """Of the whole page."""
        self.driver.set_window_size(
            1280, 200 + self.driver.execute_script("return document.body.scrollHeight")
        )
        self.driver.save_screenshot(str(path))
        self.driver.set_window_size(1280, 900)

    def console(self) -> list[str]:
        """All that was logged since the last call."""
        return [entry["message"] for entry in self.driver.get_log("browser")]

    def requests(self) -> list[str]:
        """The addresses that were asked for since the last call, but for data within the page."""
        events = [json.loads(entry["message"])["message"] for entry in self.driver.get_log("performance")]
        urls = [
            event["params"]["request"]["url"]
            for event in events
            if event["method"] == "Network.requestWillBeSent"
        ]
        return [url for url in urls if not url.startswith("data:")]
