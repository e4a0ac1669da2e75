"""Figures. One-panel functions take and return axes; the others return a figure."""
