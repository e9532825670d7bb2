"""Maps and charts. They know nothing of Streamlit, so pages and reports share them."""
