"""The heap as boxes and arrows: tuples in a column, oldest first, with the roots on their left."""

from funtal_tui.views.picture.drawing import picture_rows as picture_rows

HINTS = {
    "step": "step",
    "select": "select",
    "choose": "follow",
    "zoom": "zoom",
    "close": "close",
}  # by action
