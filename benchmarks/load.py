"""A class on one server, over loopback: 60 users for a minute, five of them on large maps."""

import gzip
import http.client
import json
import random
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import psutil
from measuring import report
from serving import server
from talking import Tab

USERS, ON_MAPS, SECONDS, PAUSE = 60, 5, 60, 2.0


class User:
    """Follows up an edit as the page does: polling for progress, then for other attractors."""

    def __init__(self, url: str, seed: int) -> None:
        self.connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=30)
        self.random, self.cookie = random.Random(seed), f"metapop-user={uuid.uuid4().hex}"
        self.failures = 0
        self.tab = Tab(self.post)

    def post(self, body: Any) -> Any:
        headers = {
            "Content-Type": "application/json",
            "Accept-Encoding": "gzip",
            "Cookie": self.cookie,
        }
        self.connection.request("POST", "/_dash-update-component", json.dumps(body), headers)
        response = self.connection.getresponse()
        content = response.read()
        assert response.status == 200, response.status
        return json.loads(
            gzip.decompress(content) if response.getheader("Content-Encoding") else content
        )

    def change(self, until: float) -> float:
        start = time.perf_counter()
        reply = self.tab.turn(("set:f.local.r", round(self.random.uniform(2.5, 3.5), 6)))
        latency = time.perf_counter() - start
        while reply["waiting"] or reply.get("searching"):
            self.failures += bool(reply["problem"]) or "limit" in reply["waiting"]
            if (
                time.monotonic()
                + (delay := reply["poll_ms" if reply["waiting"] else "rest_ms"] / 1000)
                > until
            ):
                break
            time.sleep(delay)
            reply = self.tab.turn()
        self.failures += bool(reply["problem"])
        return latency

    def work(self, start: float) -> list[float]:
        latencies, offset = [], self.random.uniform(0, PAUSE)
        for moment in start + offset + np.arange(0, SECONDS, PAUSE):
            time.sleep(max(0, moment - time.monotonic()))
            latencies.append(self.change(moment + PAUSE))
        return latencies


def under_load(cache: Path) -> None:
    with server(cache) as (url, process), ThreadPoolExecutor(USERS) as pool:
        alone = User(url, USERS)
        alone.tab.edit("view", "compare")
        alone.tab.edit("view", "dynamics")
        idle = float(np.median([alone.change(0) for _ in range(60)]))
        users, peak = [User(url, seed) for seed in range(USERS)], 0
        for user in users[:ON_MAPS]:
            user.tab.turn(("view", "map"), ("option:resolution", "256"))
        running = [pool.submit(user.work, time.monotonic()) for user in users]
        while not all(each.done() for each in running):
            peak = max(peak, psutil.Process(process.pid).memory_info().rss)
            time.sleep(0.25)
        slow = float(np.percentile([latency for each in running for latency in each.result()], 95))
    report("A class of 60: failed requests", sum(user.failures for user in users), at_most=0)
    report(
        "… 95th percentile of latency against an idle server's median",
        slow / idle,
        at_most=10,
        note=f"{1000 * slow:.0f} ms against {1000 * idle:.0f} ms",
    )
    report("… peak memory of the server, GiB", peak / 2**30, at_most=1)
