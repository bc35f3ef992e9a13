// The list of codes to tick: one tick for a group, a search, and the count of what is ticked.
"use strict";

(() => {
  const entries = [...document.querySelectorAll(".ticks > li")].map((row) => {
    const [box, ...members] = row.querySelectorAll("input");
    return { row, box, members, fold: row.querySelector("details") };
  });
  const search = document.getElementById("find");

  function followMembers({ box, members }) {
    if (!members.length) return;
    box.checked = members.every((member) => member.checked);
    box.indeterminate = !box.checked && members.some((member) => member.checked);
  }

  function showTally() {
    const boxes = entries.flatMap(({ box, members }) => (members.length ? members : [box]));
    const records = boxes.reduce((sum, box) => sum + (box.checked ? Number(box.dataset.count) : 0), 0);
    document.getElementById("tally").textContent = records.toLocaleString("en");
  }

  function showFound() {
    const plain = (text) => text.normalize("NFKC").toLowerCase().replace(/\s+/g, "");
    const wanted = plain(search.value);
    const fits = (box) => plain(box.nextElementSibling.textContent).includes(wanted);
    for (const { row, box, members, fold } of entries) {
      // A group that is found only by its own name shows all of its members.
      const found = members.filter(fits);
      for (const member of members) member.closest("li").hidden = found.length > 0 && !found.includes(member);
      row.hidden = !found.length && !fits(box);
      if (fold) fold.open = wanted ? found.length > 0 : box.indeterminate;
    }
    document.getElementById("nothing-found").hidden = entries.some(({ row }) => !row.hidden);
  }

  for (const entry of entries) {
    entry.row.addEventListener("change", ({ target }) => {
      if (target === entry.box) for (const member of entry.members) member.checked = target.checked;
      followMembers(entry);
      showTally();
    });
  }
  search.closest("label").hidden = false;
  search.addEventListener("input", showFound);
  // Only now has the browser put back the ticks of a page that was returned to.
  window.addEventListener("pageshow", () => {
    entries.forEach(followMembers);
    showTally();
    showFound();
  });
})();
