"""What a page shows, as data: how it changes, and how it becomes a link."""
