"""A table of results, with thousands separators and the decimals that each column needs."""

from typing import Any

import pandas as pd
import streamlit as st

from greenlane.exports.tables import decimals


def show(frame: pd.DataFrame, **options: Any) -> None:
    """Takes the options of st.dataframe."""
    formats = {
        name: st.column_config.NumberColumn(format=f"%,.{decimals(cells)}f")
        for name, cells in frame.items()
        if pd.api.types.is_numeric_dtype(cells)
    }
    st.dataframe(frame, hide_index=True, column_config=formats, placeholder="", **options)
