"""What a person does at the page."""

import tempfile
import zipfile
from base64 import b64encode

from playwright.sync_api import expect

from ocr_tf.datasets import load_dataset

DROP = """(files) => {
    const dataTransfer = new DataTransfer();
    for (const [name, text] of files) dataTransfer.items.add(new File([Uint8Array.fromBase64(text)], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
ON_SCREEN = """([x, y]) => {
    const point = new DOMPoint(x, y).matrixTransform(document.getElementById("picture").getScreenCTM());
    return [point.x, point.y];
}"""


class Desk:
    def __init__(self, page):
        self.page, self.at, self.faults = page, page.locator, []
        self.words, self.field = page.locator("#words .word"), page.locator("#field")
        self.files, self.alerts = page.locator("#files .file"), page.get_by_role("alert")

    def drop(self, files):
        self.page.evaluate(DROP, [[name, b64encode(content).decode()] for name, content in files.items()])

    def open(self, content, name="scan.png"):
        self.drop({name: content})
        expect(self.files.last).to_contain_text("to check")
        self.wait_for_picture()

    def wait_for_picture(self):
        expect(self.at("#scan image").first).to_be_attached()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def click(self, button):
        self.page.get_by_role("button", name=button, exact=True).click()

    def choose(self, word):
        self.at("#words").get_by_text(word, exact=True).click()

    def correct(self, word, text):
        self.choose(word)
        self.page.keyboard.type(text)

    def on_screen(self, x, y):
        return self.page.evaluate(ON_SCREEN, [float(x), float(y)])

    def drag(self, start, end):
        """Between two of the page's pixels."""
        self.page.mouse.move(*self.on_screen(*start))
        self.page.mouse.down()
        self.page.mouse.move(*self.on_screen(*end), steps=2)
        self.page.mouse.up()

    def draw(self, *inks, margin=7):
        (left, top, _, _), (_, _, right, bottom) = inks[0].box, inks[-1].box
        self.at("#add-box").click()
        self.drag((left - margin, top - margin), (right + margin, bottom + margin))

    def download(self, format="text"):
        self.at("#format").select_option(format)
        return self._saved("#download")

    def text(self, format="text"):
        return self.download(format).path().read_text("utf-8")

    def labels(self):
        """Each page's regions, as a trainer would load them."""
        with tempfile.TemporaryDirectory() as folder:
            zipfile.ZipFile(self._saved("#training-data").path()).extractall(folder)
            return [sample.words for sample in load_dataset(folder)]

    def hold(self, route):
        """Keeps back the requests to a route. What is returned waits for one, and lets them all go on."""
        held, is_holding = [], [True]
        self.page.route(f"**/{route}*", lambda call: held.append(call) if is_holding else call.continue_())

        def wait():
            for _ in range(1500):
                if held:
                    return
                self.page.wait_for_timeout(20)
            raise AssertionError(f"{route} was not called")

        def release():
            wait()
            is_holding.clear()
            for call in held:
                call.continue_()

        release.wait = wait
        return release

    def asks_before(self, button):
        """Says no, if the page asks."""
        questions = []

        def refuse(dialog):
            questions.append(dialog.message)
            dialog.dismiss()

        self.page.on("dialog", refuse)
        self.click(button)
        self.page.remove_listener("dialog", refuse)
        return bool(questions)

    def go_to(self, url):
        def leave(dialog):
            dialog.accept()

        self.page.on("dialog", leave)
        self.page.goto(url)
        self.page.remove_listener("dialog", leave)

    def reload(self):
        self.go_to(self.page.url)

    def start_afresh(self, origin):
        self.go_to(f"{origin}/health")
        self.page.evaluate("new Promise((done) => (indexedDB.deleteDatabase('ocr-tf').onsuccess = done))")
        self.go_to(origin)

    def _saved(self, button):
        with self.page.expect_download() as started:
            self.at(button).click()
        expect(self.at(button)).not_to_have_attribute("aria-busy", "true")
        return started.value
