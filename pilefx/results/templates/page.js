// WebGL does not print, so a 3D view keeps a picture of itself, as last turned.
async function keepStill(place) {
  const still = Object.assign(new Image(), { className: "still", alt: "The 3D view" });
  const take = async () => {
    still.src = await Plotly.toImage(place, { format: "png", scale: 1.5 });
    await still.decode();
    place.after(still);
  };
  let pending;
  place.on("plotly_relayout", () => {
    clearTimeout(pending);
    pending = setTimeout(take, 1000);
  });
  await take();
}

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
  for (const place of document.querySelectorAll(".chart:has(canvas)")) {
    if (place.layout.scene) await keepStill(place).catch(console.error);
  }
  document.body.dataset.drawn = "true";
})();
