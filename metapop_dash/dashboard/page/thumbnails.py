"""Small pictures for the gallery: each entry's first panel, computed once and kept on disk."""

import threading
from http import HTTPStatus

from flask import Flask, Response, abort, request

from ...catalog import gallery
from ...catalog.panels import panel_of, requests_of
from ...engine.compiled import kernel_cache
from ...errors import InputError
from ...limits import limited
from ..computing.backend import Backend
from ..computing.result_cache import key_of

_RESOLUTION = 48


def serve(server: Flask, backend: Backend) -> None:
    """Adds the route `/thumbnails/<name>.png?theme=dark`. Any other theme is the light one."""
    # One at a time, so that a class which opens the gallery together leaves the other cores free.
    drawing = threading.Lock()

    def thumbnail(name: str) -> Response:
        from ...figures.for_print import miniature

        entry = gallery.entries().get(name)
        if entry is None:
            abort(404)
        spec = entry.panels[0]
        disk = backend.cache.disk
        requests = list(requests_of(spec, _RESOLUTION))
        theme = "dark" if request.args.get("theme") == "dark" else "light"
        key = " ".join(["thumbnail", name, theme, *map(key_of, requests)])
        picture = disk.get(key)
        if picture is None:
            if not kernel_cache.ready() or not drawing.acquire(timeout=1):
                # The page asks again.
                return Response(status=HTTPStatus.ACCEPTED)
            try:
                with limited(backend.settings.limits):
                    results = [each.run(workers=1) for each in requests]
                    picture = miniature(panel_of(spec, results), theme)
            except InputError:
                return Response(status=HTTPStatus.NO_CONTENT)
            finally:
                drawing.release()
            disk.set(key, picture)
        return Response(
            picture, mimetype="image/png", headers={"Cache-Control": "private, max-age=3600"}
        )

    server.add_url_rule("/thumbnails/<name>.png", "thumbnail", thumbnail)
