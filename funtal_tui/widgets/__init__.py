"""Thin Textual widgets over the views."""
