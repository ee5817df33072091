"""One script for each page. Streamlit runs it afresh at every click."""
