"""Sliders, boxes and buttons: as data, and as components."""
