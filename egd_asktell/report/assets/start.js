// Joins the parts.

function listOnly(name, has) {
  view.brushes.clear();
  select(allRows.findLast(has));
  refilter({ scope: everything, subset: { name, has } });
  find("#designs").scrollIntoView();
}

for (const button of document.querySelectorAll("[data-constraint]")) {
  const { name, values } = withRole("excess")[button.dataset.constraint];
  button.addEventListener("click", () => listOnly(`violates ${name}`, (row) => values[row] > 0));
}
for (const button of document.querySelectorAll("[data-cause]")) {
  const name = `failed: ${button.closest("tr").cells[0].textContent}`;
  const [causes, cause] = [array(payload.causes), Number(button.dataset.cause)];
  button.addEventListener("click", () => listOnly(name, (row) => causes[row] === cause));
}

showDesign(find("#design"));
if (find("#front")) showFront(find("#front"));
showParallel(find("#designs"));
showFilters(find("#designs"));
showTable(find("#designs"));
if (payload.curve) showProgress(find("#progress"));
emit("select");
refilter();
