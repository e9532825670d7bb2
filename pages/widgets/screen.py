"""How wide the visitor's screen is, so that a map can be framed for a phone."""

import streamlit as st

_WIDE = 2000
_PAGE_MARGINS = 32
# It speaks only on a narrow screen, as each report makes the page run again.
_SCRIPT = """
export default function ({ data, setStateValue }) {
    const width = window.innerWidth;
    if (width < 700 && width !== data) setStateValue("width", width);
}
"""


def measure() -> None:
    known = st.session_state.get("screen_width")
    ruler = st.components.v2.component("ruler", js=_SCRIPT)
    with st.container(key="ruler"):
        reported = ruler(data=known, key="ruler-width", on_width_change=lambda: None).get("width")
    if isinstance(reported, int):
        st.session_state["screen_width"] = max(reported, 240)


def width() -> int:
    """Pixels that the page's content can use, at most."""
    return st.session_state.get("screen_width", _WIDE) - _PAGE_MARGINS
