"""The frame of the page, and its conversation with the browser."""
