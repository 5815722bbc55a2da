"""What a user does on the page."""

from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait


class Page:
    def __init__(self, browser, downloads):
        self.browser = browser
        self.downloads = downloads

    def open(self, api, job_path=""):
        self.browser.get(f"{api.base_url.join('/')}#{job_path.removeprefix('/v1')}")

    def until(self, look):
        """Patient, since a worker may have to compile its kernels first."""
        wait = WebDriverWait(self.browser, 120, 0.05, [StaleElementReferenceException])
        return wait.until(lambda _: look())

    def all(self, selector):
        return self.browser.find_elements(By.CSS_SELECTOR, selector)

    def find(self, selector, text=""):
        """The first visible match that holds this text, once there is one."""
        return self.until(lambda: next((e for e in self.all(selector) if e.is_displayed() and text in e.text), None))

    def job_path(self):
        self.find("#name")
        return "/v1" + self.browser.current_url.partition("#")[2]

    def in_chart(self, selector):
        return self.find("#chart").shadow_root.find_elements(By.CSS_SELECTOR, selector)

    def bars(self):
        script = "return [...arguments[0].shadowRoot.querySelectorAll('.bar')].map(bar => bar.dataset.details)"
        return self.browser.execute_script(script, self.find("#chart"))

    def upload(self, *files):
        self.find("#files").clear()
        self.find("#files").send_keys("\n".join(map(str, files)))
        self.find("#upload button").click()

    def download(self, label, ending):
        self.find("#downloads button", label).click()
        return self.until(lambda: next((f for f in self.downloads.glob(f"*{ending}") if f.stat().st_size), None))
