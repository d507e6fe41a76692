// The buttons and fields that say which designs are listed.

function showFilters(section) {
  const buttons = scopes.map((scope) =>
    html(
      "button",
      { onclick: () => refilter({ scope, subset: null }) },
      `${scope.name} ${thousands(scope.rows.length)}`,
    ),
  );
  section.querySelector(".scopes").append(...buttons);
  const element = section.querySelector(".filters");
  let typing = false; // a field that is made anew would lose the cursor

  const chip = (remove, ...content) => {
    const onclick = () => {
      remove();
      refilter();
    };
    return html(
      "span",
      { class: "filter" },
      ...content,
      html("button", { onclick, "aria-label": "Remove this filter" }, "✕"),
    );
  };

  function rangeChip([column, range]) {
    const remove = () => view.brushes.delete(column);
    if (column.labels) {
      const kept = column.labels.filter((_, k) => k >= range[0] && k <= range[1]);
      return chip(remove, `${column.name}: ${kept.join(", ") || "none"}`);
    }
    const [low, high] = [-Infinity, Infinity].map((open, k) => {
      const oninput = ({ target }) => {
        range[k] = Number.isNaN(target.valueAsNumber) ? open : target.valueAsNumber;
        typing = true;
        refilter();
        typing = false;
      };
      const label = `${k ? "Greatest" : "Least"} ${column.name}`;
      return html("input", {
        type: "number",
        step: "any",
        value: range[k] === open ? "" : range[k],
        "aria-label": label,
        oninput,
      });
    });
    return chip(remove, low, `≤ ${shorten(column.name, 40)} ≤`, high);
  }

  const numeric = [...quantities, ...withRole("time")].filter((column) => !column.labels);
  const addLimit = html(
    "select",
    {
      "aria-label": "Add a limit",
      onchange: () => {
        const column = numeric[addLimit.value];
        if (!view.brushes.has(column)) view.brushes.set(column, [-Infinity, Infinity]);
        addLimit.value = "";
        refilter();
      },
    },
    html("option", { value: "", hidden: "" }, "Add a limit…"),
    ...numeric.map((column, k) => html("option", { value: k }, column.name)),
  );

  on("filter", () => {
    buttons.forEach((button, k) => button.setAttribute("aria-pressed", scopes[k] === view.scope));
    if (typing) return;
    const subset = view.subset ? [chip(() => (view.subset = null), shorten(view.subset.name, 80))] : [];
    element.replaceChildren(addLimit, ...subset, ...Array.from(view.brushes, rangeChip));
  });
}
