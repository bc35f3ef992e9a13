// Suggests the item and the mode as a symptom is typed. A box is filled only when the person takes a suggestion.
"use strict";

(() => {
  const form = document.querySelector("form[data-suggestions]");
  const symptom = form.elements.symptom;
  const rows = [...form.querySelectorAll(".suggestions")];
  // What each box got from a suggestion. Anything else in it is the person's own, and stays.
  const taken = new Map();
  let timer = null;
  let isAsking = false;

  const PAUSE_MS = 350;
  const KEYS_PER_BOX = 3;

  const boxOf = (row) => form.elements.namedItem(row.dataset.box);

  function refresh(row) {
    const box = boxOf(row);
    const isTyped = box.value !== "" && box.value !== taken.get(box);
    const buttons = row.querySelectorAll("button");
    row.classList.toggle("idle", isTyped || buttons.length === 0);
    for (const button of buttons) button.setAttribute("aria-pressed", button.value === box.value);
  }

  function element(tag, text) {
    return Object.assign(document.createElement(tag), { textContent: text });
  }

  function buttonFor(row, suggestion, key) {
    const button = Object.assign(document.createElement("button"), { type: "button", className: "quiet" });
    button.value = suggestion.value;
    button.dataset.key = key;
    button.append(element("kbd", `Alt+${key}`), " ", suggestion.label, " ", element("small", suggestion.confidence));
    button.addEventListener("click", () => {
      boxOf(row).value = suggestion.value;
      taken.set(boxOf(row), boxOf(row).value);
      refresh(row);
    });
    return button;
  }

  function show(found) {
    rows.forEach((row, place) => {
      const suggestions = (found[row.dataset.box] ?? []).slice(0, KEYS_PER_BOX);
      const buttons = suggestions.map((each, at) => buttonFor(row, each, place * KEYS_PER_BOX + at + 1));
      row.querySelector("span").replaceChildren(...buttons);
      refresh(row);
    });
  }

  // One request at a time, since the first may have to wait for the server to learn.
  async function ask() {
    if (isAsking) return;
    isAsking = true;
    const asked = symptom.value;
    const body = new URLSearchParams({ symptom: asked, csrfmiddlewaretoken: form.elements.csrfmiddlewaretoken.value });
    let found = {};
    try {
      // After the sign-in has ended, fetching its page here would spoil the token of the one that the person sees.
      found = await (await fetch(form.dataset.suggestions, { method: "POST", body, redirect: "manual" })).json();
    } catch {
      // The report can be sent without suggestions.
    }
    isAsking = false;
    if (symptom.value === asked) show(found);
    else askSoon();
  }

  function askSoon() {
    clearTimeout(timer);
    timer = setTimeout(ask, PAUSE_MS);
  }

  form.addEventListener("keydown", (event) => {
    const digit = /^Digit(\d)$/.exec(event.code)?.[1];
    if (!digit || !event.altKey || event.ctrlKey || event.metaKey) return;
    const button = form.querySelector(`.suggestions:not(.idle) button[data-key="${digit}"]`);
    if (button) {
      event.preventDefault();
      button.click();
    }
  });
  symptom.addEventListener("input", askSoon);
  for (const row of rows) boxOf(row).addEventListener("input", () => refresh(row));
  if (symptom.value) askSoon();
})();
