"""Done in the browser: measuring a small screen, and keeping maps from catching the wheel."""

import streamlit as st

_WIDE = 2000
# As in Streamlit's layout: the widths above which the sidebar is open, and columns stand side by side.
_SIDEBAR_FROM, _COLUMNS_FROM = 768, 640
_SIDEBAR_AND_MARGINS, _MARGINS = 350, 32
_SCRIPT = """
export default function ({ data, setStateValue }) {
    // Only a small screen is reported, as each report makes the page run again.
    const width = window.innerWidth;
    if (width < 1250 && width !== data) setStateValue("width", width);

    // The wheel scrolls the page past a map, unless the map was just clicked or Ctrl is held.
    const mapOf = event => event.target.closest?.('[data-testid="stDeckGlJsonChart"]');
    const listening = new AbortController(), options = { capture: true, signal: listening.signal };
    addEventListener("pointerdown", event => { window.heldMap = mapOf(event); }, options);
    addEventListener("pointerover", event => { if (!mapOf(event)) window.heldMap = null; }, options);
    addEventListener("wheel", event => {
        if (mapOf(event) && mapOf(event) !== window.heldMap && !event.ctrlKey) event.stopPropagation();
    }, options);
    return () => listening.abort();
}
"""


def attach() -> None:
    script = st.components.v2.component("screen", js=_SCRIPT)
    with st.container(key="ruler"):
        known = st.session_state.get("screen_width")
        reported = script(data=known, key="ruler-width", on_width_change=lambda: None).get("width")
    if isinstance(reported, int):
        st.session_state["screen_width"] = max(reported, 240)


def width(share: float = 1.0) -> int:
    """The most pixels that a column with this share of the page can have."""
    window = st.session_state.get("screen_width", _WIDE)
    page = window - (_SIDEBAR_AND_MARGINS if window > _SIDEBAR_FROM else _MARGINS)
    return round(page * share) if window > _COLUMNS_FROM else page
