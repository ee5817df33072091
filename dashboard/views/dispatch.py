"""What each asset did, and how closely the plant followed the plan."""

import streamlit as st

from cosim.report import charts
from cosim.report.words import thermal_word
from cosim.storage.run import Run
from dashboard import blocks, choosing
from dashboard.figures import draw_run


def show() -> None:
    run = choosing.page_of_run("Dispatch", "What each asset did, hour by hour.")
    word = thermal_word(run)
    blocks.heading(
        "Price and power", "Supply is above zero and intake below. They net to the line."
    )
    draw_run(charts.prices, run)
    draw_run(charts.power_balance, run)
    blocks.heading(
        word.capitalize(),
        f"The pipes are below zero as they take up or lose {word}, and above as they give it back.",
    )
    draw_run(charts.thermal_balance, run)
    stores, pipes = st.columns(2, gap="medium")
    with stores:
        blocks.heading("Stores", "At each hour's end.")
        if run.manifest.site.stores:
            draw_run(charts.store_levels, run)
        else:
            blocks.remark("The site has no stores.")
    with pipes:
        blocks.heading(
            f"{word.capitalize()} in the pipes", "Counted from the ground's temperature."
        )
        draw_run(charts.pipe_heat, run)
    planned_against_realized(run)


@st.fragment
def planned_against_realized(run: Run) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        blocks.heading("Planned against realized", "The plant obeys physics, not the plan.")
        column = st.selectbox(
            "Quantity",
            list(charts.COMPARED),
            format_func=lambda column: charts.COMPARED[column][0],
            label_visibility="collapsed",
            width=170,
        )
    draw_run(charts.planned_against_realized, run, column)


show()
