"""A browser tab without the browser: it speaks to the server over HTTP."""

import base64
import time
import uuid
from functools import partial

# Only a hang lasts this long, however busy the machine is.
HUNG_SECONDS = 600
NEED_STOCK = ("study:", "step", "answer", "restore")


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
    """`post` takes a Dash callback's body, and `post_turn` a path and a message. Both return JSON.

    Without `post_turn` it takes its turns through the callback, as a program may.
    """

    unfolded = None
    link = None

    def __init__(self, post, language="en", post_turn=None):
        self.post = post
        self.post_turn = post_turn
        self.language = language
        self.name, self.state, self.shown, self.figure = uuid.uuid4().hex, None, {}, None
        self.stock = {}
        self.turn()

    @classmethod
    def like_the_page(cls, post_to, language="en"):
        """`post_to` takes a path and a body, and returns the JSON of the answer."""
        return cls(partial(post_to, "/_dash-update-component"), language, post_to)

    def turn(self, *edits, **extra):
        message = {
            "tab": self.name,
            "state": self.state,
            "shown": self.shown,
            "edits": edits,
            "unfolded": self.unfolded,
            "stock": self.stock if any(key.startswith(NEED_STOCK) for key, _ in edits) else {},
            **extra,
        }
        if self.post_turn:
            self.reply = self.post_turn(f"/turn?lang={self.language}", message)
        else:
            body = callback_body(["reply.data"], "message", message, self.language)
            self.reply = self.post(body)["response"]["reply"]["data"]
        self.state, self.figure = (
            self.reply.get("state", self.state),
            self.reply.get("figure", self.figure),
        )
        self.shown |= self.reply["shown"]
        self.stock |= self.reply.get("stock", {})
        self.link = self.reply.get("link", self.link)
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

    def download(self, form, /, **figure):
        body = callback_body(
            ["download.data", "download-problem.data"],
            "download-request",
            {"form": form, "state": self.state, "stock": self.stock, "tab": self.name}
            | ({"figure": figure} if figure else {}),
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
