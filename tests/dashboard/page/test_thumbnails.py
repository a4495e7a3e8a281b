"""The gallery's small pictures."""

import io

from PIL import Image


def test_a_thumbnail_has_the_paper_of_its_theme(site):
    client = site().test_client()
    for query, paper in (("", 255), ("?theme=dark", 36), ("?theme=light", 255)):
        picture = client.get(f"/thumbnails/two-group-2.3.png{query}").data
        assert Image.open(io.BytesIO(picture)).convert("RGB").getpixel((0, 0)) == (paper,) * 3
