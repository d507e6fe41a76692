// Everything about the selected design.

function showDesign(aside) {
  const picks = payload.picks.map(([label, row]) =>
    html("button", { title: label, onclick: () => select(row) }, label),
  );
  aside.querySelector(".picks").append(...picks);

  on("select", () => {
    const row = view.selected;
    const state = STATES[states[row]].name;
    aside.querySelector("h2").textContent = `Design ${ids[row]}`;
    const tag = aside.querySelector(".tag");
    tag.className = `tag ${state}`;
    tag.textContent = { front: "on the front", closest: "infeasible" }[state] ?? state;
    picks.forEach((button, k) => button.setAttribute("aria-pressed", payload.picks[k][1] === row));

    const value = (column) => html("td", {}, formatValue(column, column.values[row], 7));
    // Variables keep every digit, so that the design can be built from this panel.
    const exact = ({ labels, values }) =>
      labels ? html("td", { class: "label" }, labels[values[row]]) : html("td", {}, `${values[row]}`);
    const margin = ({ values }) =>
      values[row] > 0
        ? html("td", { class: "violated" }, `violated by ${formatNumber(values[row], 4)}`)
        : html("td", {}, formatNumber(-values[row], 4));
    const part = (heading, roles, cell) => {
      const known = withRole(...roles).filter((column) => !Number.isNaN(column.values[row]));
      const lines = known.map((column) => html("tr", {}, html("td", {}, axisTitle(column)), cell(column)));
      return lines.length ? [html("h3", {}, heading), html("table", {}, ...lines)] : [];
    };
    aside
      .querySelector(".details")
      .replaceChildren(
        ...(row in payload.reasons ? [html("h3", {}, "Failure"), html("pre", {}, payload.reasons[row])] : []),
        ...part("Objectives", ["objective"], value),
        ...runFolder(row),
        ...part("Variables", ["variable"], exact),
        ...part("Margins", ["excess"], margin),
        ...part("Outputs", ["output", "time"], value),
      );
  });
}

function runFolder(row) {
  const { root, link, paths, gone } = payload.folders;
  const path = paths[row];
  if (!path) return array(payload.added)[row] ? [html("h3", {}, "Origin"), "Added from elsewhere"] : [];
  const absolute = /^([\\/]|[A-Za-z]:)/.test(path);
  const whole = absolute ? path : root + path;
  const escaped = path
    .replace(/\p{Surrogate}/gu, "?")
    .split(/[\\/]/)
    .filter(Boolean)
    .map(encodeURIComponent)
    .join("/");
  const href = `${absolute ? "file:///" : link}${escaped}/`;
  const place = gone.includes(row)
    ? html("span", {}, `${whole} (removed)`)
    : html("a", { href, target: "_blank" }, whole);
  return [html("h3", {}, "Run folder"), html("code", { class: "folder" }, place)];
}
