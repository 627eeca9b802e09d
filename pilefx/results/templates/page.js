// One figure at a time, so that the page can be read while the rest are drawn.
(async () => {
  const config = {
    displaylogo: false,
    showSendToCloud: false,
    scrollZoom: false,
    modeBarButtonsToRemove: ["select2d", "lasso2d", "sendChartToCloud"],
    toImageButtonOptions: { scale: 2 },
  };
  for (const [index, place] of document.querySelectorAll(".chart").entries()) {
    await new Promise((resume) => setTimeout(resume));
    const { data, layout } = figures[index];
    await Plotly.newPlot(place, data, { ...layout, width: 980 }, config).catch(console.error);
  }
  document.body.dataset.drawn = "true";
})();
