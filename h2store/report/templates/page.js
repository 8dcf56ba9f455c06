// Resolves to the plots once all are drawn.
const drawn = Promise.all(
  Array.from(document.querySelectorAll(".plot"), (plot) => {
    const { data, layout } = JSON.parse(plot.nextElementSibling.textContent);
    return Plotly.newPlot(plot, data, layout, {
      responsive: true,
      displaylogo: false,
      // Named one by one, so that no button that uploads the data can appear.
      modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
      toImageButtonOptions: { scale: 2 },
    });
  }),
);
drawn.then((plots) => (document.body.dataset.drawn = plots.length));
