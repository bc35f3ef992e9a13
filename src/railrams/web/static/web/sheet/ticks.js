// The box in a table's header ticks or clears all those below it.

for (const all of document.querySelectorAll("[data-ticks-all]")) {
  all.hidden = false;
  all.addEventListener("change", () => {
    for (const box of all.closest("table").querySelectorAll("tbody input")) box.checked = all.checked;
  });
}
