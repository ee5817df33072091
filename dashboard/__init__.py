"""The Streamlit pages. They show things and compute nothing themselves."""
