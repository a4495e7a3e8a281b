"""A browser tab without the browser: it speaks to the page's callbacks over HTTP."""

import base64
import time
import uuid

# Only a hang lasts this long, however busy the machine is.
HUNG_SECONDS = 600


def callback_body(outputs, source, value, language="en"):
    targets = [dict(zip(("id", "property"), name.split("."), strict=True)) for name in outputs]
    return {
        "output": outputs[0] if len(outputs) == 1 else ".." + "...".join(outputs) + "..",
        "outputs": targets[0] if len(targets) == 1 else targets,
        "inputs": [{"id": source, "property": "data", "value": value}],
        "state": [{"id": "settings", "property": "data", "value": {"language": language}}],
        "changedPropIds": [f"{source}.data"],
    }


def as_upload(content):
    return "data:text/plain;base64," + base64.b64encode(content).decode()


class Tab:
    """`post` takes a callback's body and returns its JSON."""

    unfolded = None

    def __init__(self, post, language="en"):
        self.post, self.language = post, language
        self.name, self.state, self.shown, self.figure = uuid.uuid4().hex, None, {}, None
        self.turn()

    def turn(self, *edits, **extra):
        message = {
            "tab": self.name,
            "state": self.state,
            "shown": self.shown,
            "edits": edits,
            "unfolded": self.unfolded,
            **extra,
        }
        self.reply = self.post(callback_body(["reply.data"], "message", message, self.language))[
            "response"
        ]["reply"]["data"]
        self.state, self.figure = (
            self.reply.get("state", self.state),
            self.reply.get("figure", self.figure),
        )
        self.shown |= self.reply["shown"]
        return self.reply

    def edit(self, key, value=None):
        """The edit's own problem, or None. Waits for the view."""
        problem = self.turn((key, value))["problem"]
        deadline = time.monotonic() + HUNG_SECONDS
        while self.reply["waiting"]:
            assert time.monotonic() < deadline, self.reply["waiting"]
            time.sleep(0.02)
            assert not self.turn()["problem"]
        return problem and problem["message"]

    def download(self, form):
        body = callback_body(
            ["download.data", "download-problem.data"],
            "download-request",
            {"form": form, "state": self.state, "tab": self.name},
            self.language,
        )
        response = self.post(body)["response"]
        if "download" not in response:
            return None, response["download-problem"]["data"]["message"]
        file = response["download"]["data"]
        return file["filename"], base64.b64decode(file["content"])

    @property
    def texts(self):
        """The titles and notes of the figure."""
        notes = self.figure["layout"]["annotations"] if self.figure else []
        return " ".join(note["text"] for note in notes).replace("<br>", " ")
