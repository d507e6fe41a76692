// The hypervolume, or what stands in for it, against evaluations.

function showProgress(section) {
  const [counts, values] = [array(payload.curve.counts), array(payload.curve.values)];
  const [across, up] = [{ name: "evaluations", whole: true }, { name: payload.curve.title }];
  const total = counts.at(-1);
  new Chart(section.querySelector(".chart"), (chart) => {
    const range = padded(up, extent(values, [...values.keys()]), 0.05);
    const [x, y] = chart.axes(across, up, [[0, total * 1.01], range]);
    chart.context.fillStyle = "#1558b012";
    chart.context.fillRect(
      x.pixel(0.75 * total),
      y.to,
      x.pixel(total) - x.pixel(0.75 * total),
      y.from - y.to,
    );
    const points = Array.from(counts, (count, k) => [x.pixel(count), y.pixel(values[k])]);
    const { colour } = STATES[LEADING];
    chart.line(points, colour, 2);
    const [cx, cy] = points.at(-1);
    chart.marks.replaceChildren(svg("circle", { cx, cy, r: 3.5, fill: colour }));
  });
}
