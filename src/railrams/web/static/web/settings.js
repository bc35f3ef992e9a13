// Adds and removes the rows of a setting, and suggests the values of the column that a row names.
for (const box of document.querySelectorAll("fieldset.rows:has([data-add])")) {
  const body = box.querySelector("tbody");
  const add = box.querySelector("[data-add]");
  for (const button of box.querySelectorAll("button")) button.hidden = false;
  const blank = body.lastElementChild.cloneNode(true);

  add.addEventListener("click", () => {
    body.append(blank.cloneNode(true));
    body.lastElementChild.querySelector("input, select").focus();
  });
  body.addEventListener("click", (event) => {
    if (!event.target.matches("[data-remove]")) return;
    event.target.closest("tr").remove();
    add.focus();
    box.dispatchEvent(new Event("input", { bubbles: true }));
  });
  body.addEventListener("focusin", (event) => {
    if (!event.target.closest("[data-suggested]")) return;
    const column = event.target.closest("tr").querySelector("select").value;
    const values = [...box.querySelectorAll("datalist")].find((list) => list.dataset.for === column);
    event.target.setAttribute("list", values ? values.id : "");
  });
}

// The browser cannot point to a wrong box while that is folded away.
document.addEventListener("invalid", (event) => event.target.closest("details")?.setAttribute("open", ""), true);
