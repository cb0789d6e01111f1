"""A report in Chromium, used as a reader would use it."""

import os
import shutil
from contextlib import contextmanager

from selenium import webdriver
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

from harness import PATIENCE

# The pixels of the drawing, above its legend, that are near a colour or of a darker shade of it.
_PIXELS = """
const [canvas, [red, green, blue], leastRun] = arguments;
const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
copy.drawImage(canvas, 0, 0);
const {data, width} = copy.getImageData(0, 0, canvas.width, canvas.height - 56);
const found = {count: 0, left: Infinity, right: -Infinity, top: Infinity, bottom: -Infinity};
let [run, last] = [0, -8];
for (let k = 0; k < data.length; k += 4) {
  const light = (data[k] + data[k + 1] + data[k + 2]) / (red + green + blue);
  if (light < 0.55 || light > 1.06) continue;
  if (Math.hypot(data[k] - light * red, data[k + 1] - light * green, data[k + 2] - light * blue) > 12) continue;
  [run, last] = [k === last + 4 ? run + 1 : 1, k];
  if (run < leastRun) continue;
  const [x, y] = [(k / 4) % width, Math.floor(k / 4 / width)];
  found.count++;
  [found.left, found.right] = [Math.min(found.left, x), Math.max(found.right, x)];
  [found.top, found.bottom] = [Math.min(found.top, y), Math.max(found.bottom, y)];
}
return found;
"""


@contextmanager
def chromium(downloads):
    """Debian's Chromium, which can resolve no name."""
    binary, driver = shutil.which("chromium"), shutil.which("chromedriver")
    assert binary and driver, "install chromium and chromium-driver"
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    flags = ["--headless", "--disable-gpu", "--disable-dev-shm-usage", "--window-size=1200,1100"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server", "--disable-component-update"]
    # Chromium's sandbox does not start under root, as in a container.
    for flag in flags + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


class Page:
    def __init__(self, browser, path):
        self.browser = browser
        browser.get(path.as_uri())
        self.until(lambda: not self.complaints() and self.all("body[data-ready]"))
        self.canvas = self.one("#canvas")

    def until(self, condition):
        WebDriverWait(self.browser, PATIENCE, 0.1).until(lambda _: condition())

    def complaints(self):
        """Fails on a script's error, or on anything that the page's policy blocked."""
        assert self.browser.get_log("browser") == []

    def one(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def all(self, selector):
        return self.browser.find_elements(By.CSS_SELECTOR, selector)

    def press(self, text):
        self.browser.find_element(By.XPATH, f"//button[text()='{text}']").click()

    def choose(self, control, text):
        Select(self.one(f"#{control}")).select_by_visible_text(text)

    def offered(self, control):
        return [option.text for option in Select(self.one(f"#{control}")).options]

    def captions(self):
        return [caption.text for caption in self.all("figcaption")]

    def picture(self):
        """A digest of the canvas, once it has followed the last gesture."""
        wait = "requestAnimationFrame(() => setTimeout(() => arguments[1](arguments[0].toDataURL()), 200))"
        return hash(self.browser.execute_async_script(wait, self.canvas))

    def pixels(self, color, run=1):
        """How many pixels have one of `kozo.colors`, after so long a run of it, and the box around them."""
        self.picture()
        return self.browser.execute_script(_PIXELS, self.canvas, [255 * part for part in color], run)

    def _at(self, x, y):
        self.browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", self.canvas)
        size = self.canvas.size
        actions = webdriver.ActionChains(self.browser, duration=0)
        return actions.move_to_element_with_offset(self.canvas, x - size["width"] / 2, y - size["height"] / 2)

    def click(self, x, y):
        """Clicks a pixel of the canvas, and gives the text of what was picked."""
        self._at(x, y).click().perform()
        return self.one("#picked").text

    def drag(self, x, y):
        self._at(100, 100).click_and_hold().move_by_offset(x, y).release().perform()

    def scroll(self, pixels):
        self._at(100, 100).scroll_from_origin(ScrollOrigin.from_element(self.canvas), 0, pixels).perform()
