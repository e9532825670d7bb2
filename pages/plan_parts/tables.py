"""Tables of results, with thousands separators and decimals that suit each column."""

from typing import Any

import pandas as pd
import streamlit as st


def show(table: pd.DataFrame, *, key: str, **options: Any) -> Any:
    formats = {
        name: st.column_config.NumberColumn(format=f"%,.{_decimals(column)}f")
        for name, column in table.select_dtypes("float").items()
    }
    return st.dataframe(table, hide_index=True, column_config=formats, placeholder="", key=key, **options)


def _decimals(column: pd.Series) -> int:
    typical = column[column != 0].abs().median()
    return 0 if not typical < 1000 else 1 if typical >= 10 else 2 if typical >= 1 else 4
