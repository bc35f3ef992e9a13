// The keys of the coding page. Each presses a button of its forms, which work without this script too.
"use strict";

(() => {
  const form = document.getElementById("question");
  const box = document.getElementById("code");
  const text = document.getElementById("text");
  let isComposing = false;
  let isSent = false;

  // Safari ends a composition before its last keydown, which then shows only by this code.
  const IME_KEY_CODE = 229;
  const SHARE_OF_A_PAGE = 0.8;

  function buttonFor(event) {
    // By its place, since Alt or another layout changes what the key types.
    const digit = /^Digit(\d)$/.exec(event.code)?.[1] ?? /^\d$/.exec(event.key)?.[0];
    const isBlank = !box || box.value === "";
    const digitsType = form?.hasAttribute("data-numeric-codes");
    let key = null;
    if (digit) {
      key = event.altKey || (isBlank && !digitsType) ? digit : null;
    } else if (isBlank && !event.altKey) {
      key = event.key;
    }
    return [...document.querySelectorAll("button[data-key]")].find((button) => button.dataset.key === key);
  }

  function onKey(event) {
    if (event.isComposing || event.keyCode === IME_KEY_CODE || event.ctrlKey || event.metaKey || event.shiftKey) return;
    const button = buttonFor(event);
    if (event.repeat && (button || event.key === "Enter")) {
      event.preventDefault(); // a key that is held down would answer texts that nobody has read
    } else if (button) {
      event.preventDefault();
      button.click();
    } else if (event.key === "Escape" && box) {
      box.value = "";
      box.focus();
      showIfNew();
    } else if (["PageDown", "PageUp"].includes(event.key) && canScroll()) {
      event.preventDefault();
      text.scrollBy(0, (event.key === "PageDown" ? 1 : -1) * SHARE_OF_A_PAGE * text.clientHeight);
    }
  }

  function onSubmit(event) {
    if (isComposing || isSent) {
      event.preventDefault();
      return;
    }
    isSent = true;
    if (event.target === form && box) box.value = completed() ?? box.value;
    if (event.target === form && form.hasAttribute("data-ends-round")) document.getElementById("learning").hidden = false;
  }

  function canScroll() {
    return Boolean(text) && text.scrollHeight > text.clientHeight;
  }

  function showIfNew() {
    const typed = keyOf(box.value);
    const isKnown = [...box.list.options].some((option) => keyOf(option.value) === typed);
    const whole = completed();
    document.getElementById("is-new").hidden = typed === "" || isKnown || whole !== null;
    document.getElementById("completed").textContent = whole ? `→ ${whole}` : "";
  }

  function keyOf(name) {
    return name.normalize("NFKC").replace(/\s+/g, "").toLowerCase();
  }

  // The one code that starts with what is typed. A closing space keeps the typed letters as a new code.
  function completed() {
    const typed = keyOf(box.value);
    const longer = [...box.list.options].filter((option) => keyOf(option.value).startsWith(typed));
    const isCut = longer.length === 1 && keyOf(longer[0].value) !== typed;
    return typed && isCut && !box.value.endsWith(" ") ? longer[0].value : null;
  }

  document.addEventListener("keydown", onKey);
  document.addEventListener("submit", onSubmit);
  window.addEventListener("pageshow", () => (isSent = false));
  if (box) {
    box.addEventListener("compositionstart", () => (isComposing = true));
    box.addEventListener("compositionend", () => (isComposing = false));
    box.addEventListener("input", showIfNew);
    document.getElementById("can-scroll").hidden = !canScroll();
    box.focus();
  }
})();
