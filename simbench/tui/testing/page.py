"""The Test screen."""

from simbench.tui.widgets.page import Page

PAGE = Page
