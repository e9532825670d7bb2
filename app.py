"""The Streamlit entry: `streamlit run app.py`. The pages start in pages/_main.py."""

from pathlib import Path

import streamlit as st

from greenlane import launcher

app = st.App(
    Path(__file__).parent / "pages" / "_main.py", lifespan=launcher.lifespan, middleware=launcher.MIDDLEWARE
)
