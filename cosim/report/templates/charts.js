// Each chart is already in the page as a picture. Swap it for one that has tooltips and follows
// the window's width. `ast` makes Vega interpret its expressions, so the page needs no eval.
async function enliven(chart) {
  const live = chart.appendChild(document.createElement("div"));
  const spec = JSON.parse(chart.querySelector("script").textContent);
  try {
    await vegaEmbed(live, spec, { actions: false, ast: true, renderer: "svg" });
    chart.querySelector(":scope > svg").remove();
  } catch (error) {
    live.remove();
    console.error(error);
  }
}

(async () => {
  for (const chart of document.querySelectorAll(".chart")) {
    await enliven(chart);
    await new Promise((resolve) => setTimeout(resolve)); // keep the page responsive meanwhile
  }
  document.body.dataset.charts = "live";
})();
