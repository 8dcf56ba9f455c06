const hasCaption = (plot) => getComputedStyle(plot.previousElementSibling).display !== "none";

// On a narrow screen the caption has the title, the margins shrink, and a finger scrolls the page instead of zooming.
function narrowed(data, layout) {
  const names = data.filter((trace) => trace.name && trace.visible !== false && trace.showlegend !== false).length;
  return {
    ...layout,
    title: { text: "" },
    height: layout.height + 16 * Math.max(names - 5, 0),
    margin: { l: 48, r: 12, t: layout.updatemenus ? 40 : 12 },
    legend: { ...layout.legend, title: { ...layout.legend?.title, side: "top" }, xref: "container", maxheight: 0.7 },
    font: { size: 11 },
    dragmode: false,
  };
}

function draw(plot) {
  const { data, layout } = JSON.parse(plot.nextElementSibling.textContent);
  plot.captioned = hasCaption(plot);
  const fitted = plot.captioned ? narrowed(data, layout) : layout;
  plot.style.height = `${fitted.height}px`;
  return Plotly.react(plot, data, fitted, {
    responsive: true,
    displaylogo: false,
    // Named one by one, so that no button that uploads the data can appear.
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
    toImageButtonOptions: { scale: 2 },
  });
}

// Resolves to the plots once all are drawn.
const drawn = Promise.all(Array.from(document.querySelectorAll(".plot"), draw));
drawn.then((plots) => {
  document.body.dataset.drawn = plots.length;
  addEventListener("resize", () => plots.filter((plot) => plot.captioned !== hasCaption(plot)).forEach(draw));
});
